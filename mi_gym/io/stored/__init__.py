"""The project's own formats: atomic writes, versions, problems and schedules."""
