"""Prints the bytes and the accuracy of small rivals, as JSON. Its arguments are a folder of raw float32 arrays, their columns, and C."""

import json
import sys

import numpy as np
from sklearn.cluster import KMeans
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier

folder, columns, strength = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
x, y, test, truth = (np.fromfile(f"{folder}/{name}", np.float32) for name in ("x", "y", "test", "truth"))
scale = np.abs(x).max() if np.abs(x).max() > 1 else 1
x, test = (rows.reshape(-1, columns) / scale for rows in (x, test))
classes = np.unique(y)


def rounded(rows):
    """Each row at 8 bits, between its own least and greatest values."""
    least, span = rows.min(1, keepdims=True), np.ptp(rows, axis=1, keepdims=True) + 1e-30
    return least + np.round(255 * (rows - least) / span) * span / 255


def result(method, numbers, model):
    return {"method": method, "bytes": int(numbers.size + 8 * len(numbers)), "accuracy": 100 * model.score(test, truth)}


def nearest(method, points):
    rows, labels = np.concatenate(points), np.repeat(classes, [len(own) for own in points])
    return result(method, rows, KNeighborsClassifier(1).fit(rounded(rows), labels))


logistic = LogisticRegression(C=strength, max_iter=300).fit(x, y)
logistic.coef_ = rounded(logistic.coef_)
results = [result("logistic regression", logistic.coef_, logistic)]
random = np.random.default_rng(0)
for each in (1, 2, 4, 8, 16):
    if each * len(classes) * columns < 400_000:
        parts = [x[y == label] for label in classes]
        results.append(nearest("k-means", [KMeans(each, n_init=1, random_state=0).fit(part).cluster_centers_ for part in parts]))
        results.append(nearest("random rows", [random.permutation(part)[:each] for part in parts]))
print(json.dumps(results))
