"""Live inputs and outputs: Lab Streaming Layer and the simulated patients."""
