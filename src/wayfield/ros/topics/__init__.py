"""The subscribers and publishers that several nodes share."""
