# Model-labelled wordings, none of which is in the starter's recipe.
baby_cry: [an infant wailing, a newborn howling for milk, my baby won't stop crying, a tired infant sobs at night,
  cries from a cradle, a very young child bawls, a crying babe in arms, an unhappy baby screaming]
chainsaw: [a chainsaw ripping through a log, cutting down an oak with a power saw, a revving chain saw,
  a forester's motor saw, a noisy chainsaw in the woods, sawing timber with a petrol engine,
  a chainsaw starting up, tree surgeons sawing]
clock_tick: [the tick of a mantel clock, a watch ticks softly, a ticking timepiece, clock hands ticking round,
  a pendulum swinging in the hall, tick-tock from the bedside clock, a cuckoo clock ticking, an egg timer ticking down]
dog_bark: [a hound barks at the postman, two dogs barking, a yapping puppy, the neighbour's dog woofing,
  a labrador barks, loud barks from a kennel, a watchdog barking at night, an excited dog yelping]
fire_crackling: [a crackling campfire, wood burning in the grate, a roaring bonfire, flames licking dry logs,
  a fire in the fireplace, kindling catching fire, glowing embers crackle, a camp fire spitting sparks]
helicopter: [a chopper hovers above, a helicopter circling the city, whirring rotor blades overhead,
  an air ambulance helicopter, a helicopter lifts off the pad, a low-flying helicopter, an army helicopter passes,
  the thump of helicopter rotors]
person_sneeze: [a guy sneezing, a lady sneezes twice, somebody with a cold sneezes, a huge sneeze,
  sneezes from pollen, an old man's sneeze, a girl lets out a sneeze, dust makes someone sneeze]
rain: [rain drumming on a tin roof, a heavy shower of rain, raining hard outside, rainfall in the garden,
  soft rain at night, torrential rain, raindrops hitting the pavement, a wet afternoon of rain]
rooster: [a cockerel crowing at first light, the farm's rooster calls, a rooster greets the morning, a cock crows,
  a crowing rooster on a fence, roosters calling to each other, a barnyard rooster, a proud cockerel's call]
sea_waves: [waves rolling in from the ocean, surf pounding the beach, the sea breaking on the coast,
  calm waves on a sandy shore, high tide at the seaside, ocean swell against the rocks, waves washing up the beach,
  stormy sea waves]
