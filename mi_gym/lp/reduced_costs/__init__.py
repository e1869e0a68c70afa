"""What an edit is predicted to gain, from the dual prices of one LP. No LP is solved here."""
