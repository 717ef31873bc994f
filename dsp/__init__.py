"""The mathematics of ofdmscope: arrays in, arrays out.

Every array has a leading axis of frames. The package exports no names: its modules are internal
and may change between releases.
"""
