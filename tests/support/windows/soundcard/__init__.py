from soundcard.mediafoundation import all_speakers as all_speakers
