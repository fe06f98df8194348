"""Speed and agreement against peers. Run ``python -m benchmarks --help``."""

import os

os.environ["TQDM_DISABLE"] = "1"  # tqdm reads it on import
