"""The REST API. A view parses, calls one function of the service and answers."""
