"""The equations and printed parameter sets of the papers, one module for each.

They are `azizah`, `barman`, `hamid`, `tiwari` and `wang`, and each has a model `base`, as in
`ed.models.wang.base`. A paper's chapter introduces its other parameter sets.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, ["azizah", "barman", "hamid", "tiwari", "wang"]
)
