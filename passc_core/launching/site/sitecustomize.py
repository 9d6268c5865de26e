"""Runs at the start of ParaView's Python, and only there.

Debian 12's ParaView 5.11 loads no Python plugin, as its loader imports a function that Python 3.11
removed. This gives the function back.
"""

import inspect

vars(inspect).setdefault("getargspec", inspect.getfullargspec)
