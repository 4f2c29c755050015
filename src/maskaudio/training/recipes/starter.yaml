# The bundled SpecMaskGIT starter. Its data is folds 1 to 4 of ESC-10.
format_version: 1
preset: starter
seed: 0
augmentation: {speed: 0.14, gain_db: 15, tilt: 0.5, mix: 0.1, max_pause: 1.5}

stages:
  - objective: codebook
    steps: 150
    batch_size: 256
    frames: 64

  - objective: conditioner
    steps: 900
    batch_size: 32
    frames: 256
    learning_rate: 0.002
    warmup_steps: 30
    weight_decay: 0.1
    ema_decay: 0.98

  - objective: decoder
    steps: 14000
    batch_size: 32
    frames: 48
    optimizer: muon
    learning_rate: 0.002
    schedule: linear
    warmup_steps: 100
    weight_decay: 0.02
    max_grad_norm: 1.0
    ema_decay: 0.998

  - objective: transformer
    steps: 11000
    batch_size: 16
    optimizer: muon
    learning_rate: 0.002
    schedule: linear
    warmup_steps: 100
    weight_decay: 0.05
    max_grad_norm: 3.0
    ema_decay: 0.997
    options:
      mask_distribution: cosine
      label_smoothing: 0.0  # sampling would draw the smoothed tenth as stray patches
      text_share: 0.6
      region_share: 0.35
      condition_noise: 0.25

# Model-labelled: a language model wrote these wordings from the class names, without the audio.
captions:
  baby cry: [a baby crying, baby cries, crying infant, a newborn crying loudly, an infant wails, a baby is upset and
      screaming, a small child crying, toddler sobbing, a hungry baby bawling, the cry of a newborn, baby wailing in a crib,
    a fussy baby whimpering, a child weeps, an infant screams, little baby having a tantrum, the sound of a baby crying,
    a kid in tears, a baby cries in the nursery, sobs of a tiny child, a baby that wants its mother]
  chainsaw: [a chainsaw, a chainsaw cutting wood, chain saw revving, a petrol saw running, sawing a tree trunk,
    a lumberjack felling a tree, power saw cutting logs, a chainsaw engine idles and revs, two-stroke motor saw,
    a loud saw buzzing through timber, cutting firewood with a chainsaw, logging in the forest, the roar of a chainsaw,
    a motorised saw, the sound of a chainsaw, a gas-powered saw at full throttle, someone saws branches,
    woodcutter with a power tool, chainsaws at work, a small engine revving]
  clock tick: [a clock ticking, tick tock, ticking, a wall clock ticks, an old grandfather clock, a wristwatch ticking,
    the pendulum of a clock, an alarm clock ticking on a table, a mechanical timer ticks, steady ticks of a clock,
    the second hand moving, clockwork, a pocket watch, a metronome, the sound of a clock, seconds ticking away,
    a clock in a quiet room, a stopwatch running, regular tick-tock of an antique clock, a kitchen timer]
  dog bark: [a dog barking, dog barks, a dog, a big dog barks loudly, a small dog yapping, a puppy barks, woof woof,
    dogs barking in a yard, a guard dog barks at a stranger, a hound baying, the bark of a dog, an angry dog,
    a terrier yelps, a canine barking, the sound of a dog barking, a dog barks in the distance, barking,
    a german shepherd barks twice, a dog growls and barks, a pet dog woofs at the door]
  fire crackling: [a fire crackling, fire, a campfire, burning wood crackles, a fireplace, logs burning and popping,
    a bonfire at night, flames crackle, embers popping, a wood stove burning, the crackle of a fire, a blazing hearth,
    twigs burning, a cosy log fire, the sound of fire, a torch burning, sparks and flames, a forest fire,
    firewood snaps in the flames, a small blaze]
  helicopter: [a helicopter, a helicopter flying overhead, chopper passing by, rotor blades spinning,
    a helicopter hovering, a helicopter takes off, a helicopter landing, thudding rotors, a military chopper,
    a rescue helicopter in the sky, an aircraft with whirling blades, helicopter engine and propeller,
    a distant helicopter, the sound of a helicopter, a police helicopter circles, heli flyby, a copter in flight,
    inside a helicopter, the whir of a rotor, helicopters approaching]
  person sneeze: [a person sneezing, a sneeze, someone sneezes, a man sneezes loudly, a woman sneezing, achoo,
    sneezing from a cold, a sneezing fit, a loud sneeze, a quiet sneeze, hay fever sneezes, a person with allergies,
    the sound of a sneeze, somebody sneezed twice, a child sneezes, a sudden sneeze, sneezing, a human with the flu
      sneezes, an itchy nose and a sneeze, ah-choo]
  rain: [rain falling, heavy rain, rain on a roof, light rain, a downpour, raindrops on a window, it is raining,
    steady rainfall, a rain shower, drizzle, pouring rain on the street, rain on leaves, a rainy day, a rainstorm,
    the sound of rain, rain patters on a tent, water drops falling from the sky, wet stormy weather, monsoon rain,
    rain splashing in puddles]
  rooster: [a rooster crowing, rooster crows, a cock crowing at dawn, cock-a-doodle-doo, a cockerel, a rooster on a farm,
    the crow of a rooster, morning call of a rooster, a chicken crowing, a farmyard bird crows, roosters at sunrise,
    a loud rooster, a rooster in the distance, the sound of a rooster, a cockerel calls in the barnyard,
    poultry in the hen house, crowing, a bantam crows at daybreak, a rooster wakes the village, a fowl calling]
  sea waves: [ocean waves, waves crashing on the shore, the sea, surf on a beach, waves breaking on rocks,
    gentle waves lapping, the ocean, the tide coming in, the seaside, a rough sea, waves rolling onto sand,
    water washing over pebbles, the coast, breakers and swell, the sound of the sea, a beach, a big wave crashes,
    the seashore, sea water splashing against cliffs, waves on a lake shore]
