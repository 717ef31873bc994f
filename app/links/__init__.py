"""The ways that frames get from the transmitter to the receiver."""
