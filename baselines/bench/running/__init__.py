"""Running rows: here, in worker processes or on a cluster, with a journal to resume from."""
