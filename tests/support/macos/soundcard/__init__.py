from soundcard.coreaudio import all_speakers as all_speakers
