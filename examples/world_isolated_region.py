"""The case in Hein's commentary on the paper: a region that is cut off, as Tasmania was.

Farland is settled in 400 BC, and its port closes in AD 1. Everyone's common ancestor must then be
older than the isolation. A new port in AD 1800 leaves little time to undo that.
"""

from genealogy_mesa import World, WorldModel

connected = World.load("small")
isolated = connected.with_port("Land's End", "Landing", closes="AD 1")
content = isolated.content()
content["ports"].append({"source": "Westport", "destination": "Plains", "opens": 1800, "rate": 150})
rejoined = World.checked(content)

for name, world, present in (
    ("Connected", connected, 2000),
    ("Isolated", isolated, 2000),
    ("Rejoined in 1800, seen from 1700", rejoined, 1700),
    ("Rejoined in 1800, seen from 2000", rejoined, 2000),
    ("Rejoined in 1800, seen from 2500", rejoined, 2500),
):
    model = WorldModel(preset="small", world=world, final_year=present, rng=1)
    model.run_model()
    print(f"{name}: MRCA born in the year {model.mrca_year}, IA point {model.ia_year}")
