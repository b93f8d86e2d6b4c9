"""Compiling the kernels through numba's own cache, in other processes and on several cores.

`kernel` has the object that stands for one, `cache` its folder, `launcher` and `process` the work, and `progress`
the bar. Nothing here runs until a kernel is first called.
"""
