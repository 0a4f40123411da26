"""Reads a problem as JSON, and prints the guesses and the time of scikit-learn's boosting on one thread."""

import json
import os
import sys
import time

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

problem = json.load(sys.stdin)
Model = HistGradientBoostingClassifier if problem["classes"] else HistGradientBoostingRegressor
points, responses = np.array(problem["points"]), np.array(problem["responses"])
started = time.perf_counter()
model = Model(random_state=0).fit(points, responses)
seconds = time.perf_counter() - started
print(json.dumps({"guesses": model.predict(np.array(problem["test"])).tolist(), "seconds": seconds}))
