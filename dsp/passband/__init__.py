"""The papers' systems as bursts of sound: the band, the header, the markers and the fit."""
