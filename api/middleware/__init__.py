"""Pure ASGI layers around the routes, from the outside in: observer, gate, shortcut."""
