"""Problems whose links are known: how they are played, scored and reported."""
