"""How the kernels of a sweep see its steps and its children."""

from netrel.engine.plan import Step

KIND, PART, SLOT, OTHER, ROLE, ONE_WAY, NEEDS, LEAVING, FREED, COMPLETE = range(len(Step._fields))
CHUNK = 256  # states handled together
OPEN = 0  # a child that is a state of the next layer
SAME = -4  # a down child that equals its up sibling
