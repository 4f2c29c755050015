# The bundled SpecMaskGIT starter. examples/starter_data.py gathers its data.
format_version: 1
preset: starter
seed: 0
augmentation: {speed: 0.14, gain_db: 11, tilt: 0.45, mix: 0.06, max_pause: 1.5}

stages:
  - objective: codebook
    steps: 180
    batch_size: 384
    frames: 48

  - objective: conditioner
    steps: 1500
    batch_size: 48
    frames: 160
    optimizer: muon
    learning_rate: 0.002
    warmup_steps: 30
    weight_decay: 0.1
    ema_decay: 0.98

  - objective: decoder
    steps: 22000
    batch_size: 48
    frames: 48
    pair_share: 0.1
    validate_every: 2000
    optimizer: muon
    learning_rate: 0.002
    schedule: warmup_stable_decay
    warmup_steps: 100
    weight_decay: 0.02
    max_grad_norm: 1.0
    ema_decay: 0.998

  - objective: transformer
    steps: 12000
    batch_size: 24
    cached_clips: 64000
    pair_share: 0.12
    validate_every: 1000
    optimizer: muon
    learning_rate: 0.002
    schedule: warmup_stable_decay
    warmup_steps: 100
    weight_decay: 0.05
    max_grad_norm: 3.0
    ema_decay: 0.997
    options:
      mask_distribution: cosine
      label_smoothing: 0.0  # sampling would draw the smoothed tenth as stray patches
      text_share: 0.7
      region_share: 0.3
      condition_noise: 0.25

# Model-labelled: a language model wrote these wordings from the class names, without the audio.
captions:
  acoustic guitar: [a guitar, an acoustic guitar strumming, guitar chords, someone strums a guitar, a folk guitar,
    a classical guitar, nylon strings plucked, a steel-string guitar, a guitarist playing, gentle strumming,
    a spanish guitar, guitar music]
  applause: [people clapping, an audience applauds, a round of applause, a crowd clapping, an ovation,
    hands clapping in a hall, a cheering audience, claps after a concert, thunderous applause, spectators applaud,
    the crowd claps, clapping]
  baby cry: [a baby crying, baby cries, crying infant, a newborn crying loudly, an infant wails,
    a baby is upset and screaming, a small child crying, toddler sobbing, a hungry baby bawling, the cry of a newborn,
    baby wailing in a crib, a fussy baby whimpering, a child weeps, an infant screams, little baby having a tantrum,
    the sound of a baby crying, a kid in tears, a baby cries in the nursery, sobs of a tiny child,
    a baby that wants its mother]
  birdsong: [a bird singing, birds chirping, a bird, birds, a songbird tweets, a small bird calls, chirps and tweets,
    bird calls, a blackbird whistles, a sparrow twittering, tweeting birds in a tree, the dawn chorus of birds]
  bubbles: [bubbling water, bubbles rising, a bubbling potion, boiling liquid, gurgling, a cauldron bubbles,
    air bubbles underwater, a pot boiling, an aquarium bubbler, liquid gurgles, blowing bubbles through a straw,
    a bubbling swamp]
  car engine: [a car starting, an engine starts, a car, an engine, starting a car, the ignition turns over,
    a motor starts and idles, a vehicle starts up, an engine idling, a truck engine, a starter motor cranks,
    an automobile engine revs]
  car passing: [a car passing by, a car drives past, a vehicle goes by, traffic on a road, a car speeding past,
    cars on a highway, a drive-by, a passing car on a street, road traffic, a car zooms by, cars driving, a motorway]
  chainsaw: [a chainsaw, a chainsaw cutting wood, chain saw revving, a petrol saw running, sawing a tree trunk,
    a lumberjack felling a tree, power saw cutting logs, a chainsaw engine idles and revs, two-stroke motor saw,
    a loud saw buzzing through timber, cutting firewood with a chainsaw, logging in the forest, the roar of a chainsaw,
    a motorised saw, the sound of a chainsaw, a gas-powered saw at full throttle, someone saws branches,
    woodcutter with a power tool, chainsaws at work]
  church bell: [a bell, church bells ringing, a bell tolling, a bell tower, a large bell rings, tubular bells,
    cathedral bells, a funeral bell tolls, a belfry, the toll of a bell, a temple bell, bells pealing]
  clock tick: [a clock ticking, tick tock, ticking, a wall clock ticks, an old grandfather clock, a wristwatch ticking,
    the pendulum of a clock, an alarm clock ticking on a table, a mechanical timer ticks, steady ticks of a clock,
    the second hand moving, clockwork, a pocket watch, a metronome, the sound of a clock, seconds ticking away,
    a clock in a quiet room, a stopwatch running, regular tick-tock of an antique clock, a kitchen timer]
  crow: [a crow cawing, a raven, crows cawing, a raven croaks, caw caw, a black crow, a rook caws,
    a crow in a graveyard, the caw of a crow, ravens calling, a murder of crows, a carrion crow]
  cymbal crash: [a cymbal, cymbals, a crash cymbal, cymbals clash, a cymbal is struck, a drummer hits a cymbal,
    a shimmering cymbal, a cymbal hit, a splash cymbal, the crash of cymbals, a ringing cymbal, an orchestral cymbal]
  dog bark: [a dog barking, dog barks, a dog, a big dog barks loudly, a small dog yapping, a puppy barks, woof woof,
    dogs barking in a yard, a guard dog barks at a stranger, a hound baying, the bark of a dog, an angry dog,
    a terrier yelps, a canine barking, the sound of a dog barking, a dog barks in the distance, barking,
    a german shepherd barks twice, a dog growls and barks, a pet dog woofs at the door]
  door creak: [a creaking door, a door creaks open, a squeaky hinge, rusty hinges, a creak, an old door squeaks,
    a creaky gate, a haunted house door creaking, creaking, a slow squeak of a door, squeaking hinges,
    a creaky floorboard]
  door slam: [a door slamming, a door, a door shuts, someone slams a door, a door closes, a door bangs shut,
    closing a heavy door, a slam, a wooden door shutting, a car door closing, a gate slams, a slammed door]
  drum beat: [drums, a drum kit, a drummer playing a groove, a rock beat, a drum loop, a breakbeat, a drum pattern,
    a steady rhythm on drums, a funk groove, a beat, someone plays the drums, a drum machine]
  drum roll: [a drumroll, a snare drum roll, a rolling snare, a suspenseful drum roll, a military drum roll,
    a circus drum roll, a long roll on a drum, a buzz roll, a drum roll before the winner, drum rolls]
  explosion: [an explosion, a bomb explodes, a blast, a boom, a grenade goes off, a detonation, dynamite blows up,
    a cinematic boom, kaboom, explosions, a missile strike, something blows up]
  finger snap: [fingers snapping, a snap, someone snaps their fingers, finger clicks, snapping, clicking fingers,
    a snap of the fingers, finger snaps, a thumb and finger click, snapping fingers in time]
  fire crackling: [a fire crackling, fire, a campfire, burning wood crackles, a fireplace, logs burning and popping,
    a bonfire at night, flames crackle, embers popping, a wood stove burning, the crackle of a fire, a blazing hearth,
    twigs burning, a cosy log fire, the sound of fire, a torch burning, sparks and flames, a forest fire,
    firewood snaps in the flames, a small blaze]
  flute: [a flute playing, a flute melody, a flautist, a woodwind tune, a solo flute, a concert flute, soft flute music,
    a piccolo, notes on a flute, someone plays the flute, a breathy flute, a wooden flute]
  footsteps: [someone walking, steps, footsteps on a floor, walking, a person walks down a corridor,
    shoes on a hard floor, footfalls, boots marching, heels on wood, pacing around a room, a man walks, feet stepping]
  glockenspiel: [a glockenspiel melody, small bells playing a tune, a music box, tinkling bells,
    a toy xylophone of metal, a celesta, a lullaby on chime bars, bright little bells, a twinkling tune,
    orchestra bells]
  gunshot: [a gun, a gun fires, a pistol shot, gunshots, a rifle shot, shooting, a revolver firing, a shotgun,
    a handgun goes off, a single shot, someone shoots a gun, a sniper fires]
  heartbeat: [a heart beating, a heart, a pulse, heartbeats, a thumping heart, a pounding heart,
    a heart through a stethoscope, lub-dub, a racing heartbeat, the beating of a human heart, a cardiac rhythm]
  helicopter: [a helicopter, a helicopter flying overhead, chopper passing by, rotor blades spinning,
    a helicopter hovering, a helicopter takes off, a helicopter landing, thudding rotors, a military chopper,
    a rescue helicopter in the sky, an aircraft with whirling blades, helicopter engine and propeller,
    a distant helicopter, the sound of a helicopter, a police helicopter circles, heli flyby, a copter in flight,
    inside a helicopter, the whir of a rotor, helicopters approaching]
  hi hat: [a hi-hat, hi-hats, a closed hi-hat, a hihat pattern, a high hat, a drummer taps the hi-hat, steady hi-hats,
    a crisp hi-hat, hihats, a hi-hat keeping time]
  horse gallop: [a horse galloping, a horse, hooves, hoofbeats, horses running, clip-clop, a trotting horse,
    a cavalry charge, a pony canters, a rider on horseback, galloping, a stallion races]
  jet plane: [a jet, an airplane, a plane flying over, a jet engine, an airliner takes off, a fighter jet, an aeroplane,
    jet turbines, a plane on the runway, a passenger jet in flight, a jet flyby, a rocket engine]
  kick drum: [a bass drum, a kick, a kick drum thumping, a deep drum, a bass drum pedal, a techno kick, a low drum thud,
    four on the floor kicks, a booming bass drum, kick drums]
  laughter: [someone laughing, a laugh, a person laughs, giggling, a woman laughing, ha ha ha, chuckling,
    people laugh at a joke, a hearty laugh, a man laughs, giggles, a cackle]
  machine gun: [a machine gun firing, automatic gunfire, rapid fire, a burst of bullets, an assault rifle,
    a submachine gun, rat-a-tat-tat, an automatic weapon, machinegun bursts, a minigun]
  marimba: [a marimba playing, a xylophone, a marimba melody, wooden mallet percussion, mallets on wooden bars,
    a xylophone tune, a playful marimba, notes on a marimba, a balafon, marimba music]
  organ: [a church organ, a pipe organ, organ chords, an organist playing, a cathedral organ, organ music,
    a hymn on the organ, a grand organ, a gothic organ, sustained organ pipes]
  person sneeze: [a person sneezing, a sneeze, someone sneezes, a man sneezes loudly, a woman sneezing, achoo,
    sneezing from a cold, a sneezing fit, a loud sneeze, a quiet sneeze, hay fever sneezes, a person with allergies,
    the sound of a sneeze, somebody sneezed twice, a child sneezes, a sudden sneeze, sneezing,
    a human with the flu sneezes, an itchy nose and a sneeze, ah-choo]
  piano: [a piano playing, a piano melody, a grand piano, a pianist, piano notes, someone plays the piano, piano music,
    a gentle piano tune, keys of a piano, an upright piano, a keyboard melody, a piano solo]
  punch: [a punch, an impact, a hit, a fist fight, punches landing, a thud, a boxer hits a bag, a body blow, a smack,
    a whack, a heavy impact, fighting with fists]
  rain: [rain falling, heavy rain, rain on a roof, light rain, a downpour, raindrops on a window, it is raining,
    steady rainfall, a rain shower, drizzle, pouring rain on the street, rain on leaves, a rainy day, a rainstorm,
    the sound of rain, rain patters on a tent, water drops falling from the sky, wet stormy weather, monsoon rain,
    rain splashing in puddles]
  rooster: [a rooster crowing, rooster crows, a cock crowing at dawn, cock-a-doodle-doo, a cockerel,
    a rooster on a farm, the crow of a rooster, morning call of a rooster, a chicken crowing, a farmyard bird crows,
    roosters at sunrise, a loud rooster, a rooster in the distance, the sound of a rooster,
    a cockerel calls in the barnyard, poultry in the hen house, crowing, a bantam crows at daybreak,
    a rooster wakes the village, a fowl calling]
  scream: [someone screaming, a woman screams, a scream of terror, a shriek, a horror scream,
    a terrified person screams, shrieking in fear, a blood-curdling scream, a yell of fright,
    a frightened woman shrieks]
  sea waves: [ocean waves, waves crashing on the shore, the sea, surf on a beach, waves breaking on rocks,
    gentle waves lapping, the ocean, the tide coming in, the seaside, a rough sea, waves rolling onto sand,
    water washing over pebbles, the coast, breakers and swell, the sound of the sea, a beach, a big wave crashes,
    the seashore, sea water splashing against cliffs, waves on a lake shore]
  siren: [a siren wailing, a police siren, an ambulance siren, an emergency vehicle, sirens, a police car,
    a fire engine siren, an alarm, an emergency alarm, a yelping siren, an ambulance, cops with sirens]
  snare drum: [a snare, snare hits, a snare drum is struck, a drummer hits the snare, a sharp snare, a marching snare,
    a snare crack, a drumstick on a snare, snare drums, a drum hit]
  stream: [a river, a stream flowing, running water, a brook, a creek, a mountain stream, rushing water, river rapids,
    a waterfall, flowing water, a babbling brook, water flows over stones]
  telephone: [a telephone ringing, a phone rings, an old phone, a phone, a rotary telephone bell, a ringing landline,
    an incoming call, ring ring, an office telephone, a vintage phone ringing, a ringtone]
  thunder: [a thunderclap, rolling thunder, thunder rumbling, a thunderstorm, a lightning strike, distant thunder,
    a clap of thunder, thunder and lightning, a rumble of thunder, thunder rolls across the sky, a thunderbolt,
    a peal of thunder]
  train: [a train passing, a locomotive, a railway, a steam train, wheels on rails, a freight train,
    a train on the tracks, a railroad, a train chugging, a subway train, railway carriages rattle, a train ride]
  trumpet: [a trumpet playing, a trumpet melody, a brass fanfare, a trumpeter, a bugle call, a solo trumpet, a cornet,
    brass, a jazz trumpet, a horn playing a tune, notes on a trumpet]
  tyre screech: [tyres screeching, tires squeal, a car skids, screeching brakes, a skid, a car brakes hard,
    squealing tires, a tire screech, an emergency stop, a car drifting, burning rubber]
  violin: [a violin playing, a violin melody, a fiddle, a violinist, bowed strings, a solo violin, a sad violin,
    a viola, notes on a violin, someone plays the fiddle, string music]
  whoosh: [a swoosh, a swish, whooshes, something flies past quickly, a transition whoosh, a rush of air,
    a sword swings through the air, a woosh, a swipe, a cinematic swoosh, a fast swoop, whooshing]
  wind: [wind blowing, a howling wind, a gale, gusts of wind, a breeze, a windy day, a blizzard, a cold wind,
    wind across a desert, a strong gust, wind whistling, a windstorm]
  wind chimes: [chimes, wind chimes tinkling, a chime, magic sparkles, a mark tree, shimmering chimes,
    chimes on a porch, a fairy twinkle, a magical shimmer, bar chimes, tinkling chimes]
