# What starter_data.py adds to ESC-10. `Scene` in scenes.py explains the keys.
# `samples` are files of sonic-pi-samples that Debian's copyright file lists as CC0. Its tabla and toms stay out,
# for benchmarks/finetune_clips.py.

# Weather, water and animals
thunder: {font: GS, presets: [[2, 122]], keys: [55, 65], every: [3.5, 6], hold: 6, count: 6}
wind: {font: GS, presets: [[3, 122]], keys: [52, 68], every: [2, 4], hold: 5, wander: 3, count: 6}
stream: {font: GS, presets: [[4, 122]], keys: [56, 64], every: [20, 20], hold: 20}
bubbles: {font: GS, presets: [[5, 122]], keys: [55, 65], every: [1.5, 3], hold: 2.5}
birdsong: {presets: [[0, 123]], keys: [57, 64], every: [0.8, 2.2], hold: 1.4, count: 6}
crow: {samples: [misc_crow], copies: 3}
horse gallop: {font: GS, presets: [[2, 123]], keys: [56, 63], every: [20, 20], hold: 20}

# People
applause: {presets: [[0, 126]], keys: [56, 64], every: [20, 20], hold: 20, count: 6}
footsteps: {font: GS, presets: [[5, 126]], keys: [55, 65], every: [0.45, 0.75], steady: true, hold: 0.45, count: 6}
laughter: {font: GS, presets: [[1, 126]], keys: [56, 64], every: [1.2, 2.2], hold: 1.5}
scream: {font: GS, presets: [[2, 126]], keys: [56, 63], every: [1.5, 2.6], hold: 1.6}
heartbeat: {font: GS, presets: [[4, 126]], keys: [57, 64], every: [0.6, 1.1], steady: true, hold: 0.5, wander: 0}
finger snap: {samples: [perc_snap, perc_snap2], copies: 2}

# Machines
car engine: {font: GS, presets: [[1, 125]], keys: [55, 63], every: [2.6, 4], hold: 3.5, count: 6}
car passing: {font: GS, presets: [[3, 125]], keys: [55, 63], every: [3, 4.5], hold: 4.5}
tyre screech: {font: GS, presets: [[2, 125]], keys: [56, 63], every: [1.3, 2.5], hold: 1.5}
jet plane: {font: GS, presets: [[7, 125]], keys: [54, 66], every: [4, 6], hold: 6}
train: {font: GS, presets: [[6, 125]], keys: [56, 64], every: [20, 20], hold: 20}
siren: {font: GS, presets: [[5, 125]], keys: [56, 64], every: [20, 20], hold: 20}
telephone: {presets: [[0, 124]], keys: [57, 63], every: [2.2, 3.2], steady: true, hold: 1.7, wander: 0}

# Impacts and whooshes
door slam: {font: GS, presets: [[3, 124]], keys: [55, 64], every: [1, 2.2], hold: 1}
door creak: {font: GS, presets: [[2, 124]], keys: [55, 64], every: [1.8, 2.8], hold: 2}
punch: {font: GS, presets: [[3, 126]], keys: [55, 65], every: [0.6, 1.6], hold: 0.8}
explosion: {font: GS, presets: [[3, 127]], keys: [52, 63], every: [2, 3.5], hold: 3, samples: [misc_cineboom]}
gunshot: {presets: [[0, 127]], keys: [55, 65], every: [0.8, 2.2], hold: 1.5}
machine gun: {font: GS, presets: [[1, 127]], keys: [56, 64], every: [1.6, 2.6], hold: 1.4, wander: 0}
whoosh: {samples: [ambi_swoosh, ambi_dark_woosh, perc_swash], copies: 2}

# Bells
church bell: {presets: [[8, 14], [0, 14]], keys: [55, 70], every: [1.2, 2.4], steady: true, hold: 4, wander: 0, count: 8}
glockenspiel: {presets: [[0, 9]], keys: [76, 92], every: [0.3, 0.7], hold: 1.5, style: melody, count: 7}
wind chimes: {font: GS, presets: [[5, 124]], keys: [56, 63], every: [1.5, 3], hold: 3}

# Drums and cymbals
kick drum: {presets: &kits [[128, 0], [128, 8], [128, 16], [128, 32], [128, 3], [128, 24]], keys: [35, 36],
  every: [0.4, 0.9], steady: true, hold: 0.3, wander: 0, samples: [drum_bass_hard, drum_heavy_kick, bd_haus]}
snare drum: {presets: *kits, keys: [38, 38], every: [0.25, 0.9], hold: 0.2, wander: 0, count: 5,
  samples: [drum_snare_hard, drum_snare_soft]}
drum roll: {samples: [drum_roll], copies: 4}
drum beat: {presets: *kits, every: [0.21, 0.32], style: beat, count: 7, samples: [loop_amen_full, loop_breakbeat]}
cymbal crash: {presets: *kits, keys: [57, 57], every: [1.5, 3], hold: 2, wander: 0, count: 6}
hi hat: {presets: *kits, keys: [42, 42], every: [0.15, 0.35], steady: true, hold: 0.1, wander: 0, count: 5}

# Instruments
piano: {presets: [[0, 0], [0, 1]], keys: [52, 74], every: [0.35, 0.8], hold: 1.2, style: melody, count: 14}
acoustic guitar: {presets: [[0, 24], [0, 25]], keys: [45, 57], every: [0.6, 1.3], style: chords, count: 12}
organ: {presets: [[0, 19], [8, 19]], keys: [48, 62], every: [1.2, 2.2], style: chords, count: 10}
violin: {presets: [[0, 40], [0, 110]], keys: [62, 79], every: [0.4, 0.9], style: melody, count: 12}
flute: {presets: [[0, 73]], keys: [67, 84], every: [0.35, 0.8], style: melody, count: 10}
trumpet: {presets: [[0, 56]], keys: [60, 74], every: [0.3, 0.7], style: melody, count: 10}
marimba: {presets: [[0, 12]], keys: [58, 78], every: [0.2, 0.45], style: melody, count: 8}
