"""The front end that every modem shares: the buffer, added noise, the preamble and the detector."""
