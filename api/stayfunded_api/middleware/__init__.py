"""Pure ASGI layers around the routes, from the outside in: observer, cors, gate, shortcut."""
