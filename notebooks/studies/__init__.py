"""Our own simulation studies, one to a file. Their stored runs are in ../results.

To run one: cgnet reproduce --study notebooks/studies/roles.py --out my-run
To make your own, copy a file, and change the function ``studies`` and those that it names.
"""
