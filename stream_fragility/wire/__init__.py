"""What goes over ZeroMQ, and the client side of it."""
