"""Many runs of a model: on local processes or a cluster, stored as they finish.

Users call `sweep`. Commands make a `Plan`, `complete` it in a result folder, and read `stored`.
"""

from peopling_core.sweeps.models import sweep
from peopling_core.sweeps.plan import Plan, Run
from peopling_core.sweeps.store import complete, stored
