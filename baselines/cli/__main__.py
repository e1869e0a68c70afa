"""``python -m baselines.cli`` is ``mi-gym``."""

from baselines.cli import main

if __name__ == "__main__":
    main()
