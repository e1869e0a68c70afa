"""The values of the model: networks, problems, orders and schedules."""
