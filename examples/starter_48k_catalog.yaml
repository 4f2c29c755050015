# For bundle_starter.py. `weak_sounds` are the kinds that fail benchmarks/kinds.py, "other", which is no kind,
# and speech and music, which pass it with neither words nor melody.
categories:
  Ambience: [ambience city, ambience eerie, ambience interior, ambience nature, crowd, rumble]
  Weather and fire: [electricity, fire, flame burst, foliage rustle, fuse and sparks, rain, thunder, wind]
  Water: [bubbles, geyser and hot spring, pouring water, splash, stream, underwater, water, water drip, waterfall,
    waves]
  Footsteps: [footsteps, footsteps carpet, footsteps creature, footsteps dirt, footsteps grass, footsteps gravel,
    footsteps hard floor, footsteps metal, footsteps sand, footsteps snow and ice, footsteps water and mud, footsteps
      wood]
  Impacts: [bounce, crunch, egg crack, glass and ceramic impact, glass breaking, impact, metal container impact,
    metal impact, plastic impact, pop, rubble and debris, stone impact, thud, wood breaking, wood impact]
  Weapons and combat: [armour, bow and arrow, bullet impact, cannon, explosion, fireworks, flesh and gore, gun
      dry fire, gun handling, gunshot pistol, gunshot rifle, gunshot shotgun, knife, machine gun, punch, ricochet,
    rocket launch, shield hit, stab, sword and melee, weapon swing, whoosh]
  Interface and signals: [alarm, beep, jingle, pickup, switch and click, ui click, ui error, ui menu, ui notification]
  Magic and science fiction: [boing and twang, door sci-fi, laser beam, laser shot, magic spell, robot, sci-fi
      effect, spaceship, static and glitch]
  Creatures: [creature, monster growl, monster pain, monster roar, slime, wings, zombie]
  Animals: [big animal growl, bird, cat, cattle, crickets and cicadas, crow, dog, duck and goose, frog, horse,
    horse gallop, insect buzz, owl, pig, poultry, rooster, sea mammal, sheep and goat, small animal, snake, wild
      animal, wolf and coyote]
  People: [animal imitation, applause, baby cry, body sounds, breathing, clap, crowd cheering, eating, heartbeat,
    laughter, mouth sounds, pain grunt, scream, shout, singing, sneeze, speech, vocal reaction, voice line, whistle]
  Doors: [car door, chest and box, creak, door close, door creak, door knock, door open, doorbell, keys, lock
      and latch]
  Objects: [balloon, book, camera, cards, chain, clock, cloth, coins, dice and chips, hiss and spray, paper and
      crinkle, rattle, rip and tape, scissors, scrape and drag, spin and roll, squeak, toy, typing, writing]
  Tools and machines: [appliance, chainsaw, chopping wood, digging, fan, hammering, machine, pickaxe, power tool,
    radio, ratchet, saw, telephone, toilet]
  Vehicles: [airplane, car passing, engine, helicopter, horn, siren, train, vehicle skid and crash, wheels and
      carts]
  Bells and percussion: [bell, chimes, church bell, cymbal, drum, drum beat, glockenspiel, gong, hand drum, hi
      hat, kick drum, marimba, shaker and small percussion, snare drum, tuned percussion]
  Instruments: [acoustic guitar, bowed string, choir, flute, guitar and plucked string, music, organ, piano, synth,
    trumpet, violin, wind instrument]
weak_sounds: [acoustic guitar, alarm, ambience interior, ambience nature, animal imitation, appliance, baby cry,
  balloon, bell, bird, boing and twang, book, bowed string, breathing, camera, car passing, cat, cattle, chest
    and box, chimes, church bell, clap, cloth, coins, creak, crow, crowd, crowd cheering, cymbal, dice and chips,
  door creak, door sci-fi, doorbell, duck and goose, eating, egg crack, engine, fire, fireworks, flute, footsteps,
  footsteps carpet, footsteps creature, footsteps dirt, footsteps grass, footsteps gravel, footsteps hard floor,
  footsteps metal, footsteps sand, footsteps snow and ice, footsteps water and mud, footsteps wood, geyser and
    hot spring, glockenspiel, gong, hand drum, heartbeat, helicopter, hi hat, hiss and spray, horn, horse, horse
    gallop, jingle, kick drum, laughter, machine gun, marimba, metal impact, monster roar, mouth sounds, music,
  organ, other, owl, paper and crinkle, piano, pickup, plastic impact, pouring water, rain, robot, rooster, rubble
    and debris, saw, sci-fi effect, scrape and drag, scream, sea mammal, shaker and small percussion, sheep and
    goat, shout, snake, snare drum, speech, spin and roll, squeak, static and glitch, stone impact, stream, switch
    and click, telephone, thunder, toilet, toy, trumpet, tuned percussion, typing, vehicle skid and crash, vocal
    reaction, voice line, water, water drip, wheels and carts, whistle, wind instrument, wolf and coyote, wood
    breaking]
