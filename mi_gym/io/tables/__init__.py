"""From bytes to rows of cells. Nothing here knows of radios."""
