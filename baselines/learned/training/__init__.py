"""Training a policy. Needs the ``learn`` extra."""
