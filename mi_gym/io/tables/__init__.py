"""The one table reader: from a file or a frame to named columns."""
