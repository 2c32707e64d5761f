"""The public functions of gravity: the metric tensors, the Earth's field, and clocks' rates.

They serve resolutions B1.3, B1.4 and B1.5. The formulas are in ``_kernels/gravity``.
"""
