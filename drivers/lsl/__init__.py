"""Lab Streaming Layer, in and out. pylsl is imported only when it is used."""
