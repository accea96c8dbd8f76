"""The running service: the only place with sockets, clocks and threads together."""
