"""Pure ASGI layers around the routes. `create_app` gives their order."""
