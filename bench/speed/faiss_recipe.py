"""What a Python user would do with MNIST: PCA to 28 numbers, and 20 k-means centres for each digit.

It takes the paths of the IDX images and labels. For each line that it reads, it runs once and prints the milliseconds.
"""

import sys
import time

import faiss
import numpy as np

DIMENSIONS, CENTRES, PCA_ROWS = 28, 20, 8192


def compress(pixels, digits):
    rows = pixels.astype(np.float32)
    projection = faiss.PCAMatrix(rows.shape[1], DIMENSIONS)
    projection.train(rows[:PCA_ROWS])
    latent = projection.apply(rows)
    for digit in np.unique(digits):
        faiss.Kmeans(DIMENSIONS, CENTRES).train(latent[digits == digit])


labels = np.fromfile(sys.argv[2], np.uint8, offset=8)
images = np.fromfile(sys.argv[1], np.uint8, offset=16).reshape(len(labels), -1)
print("ready", flush=True)
for _ in sys.stdin:
    began = time.perf_counter()
    compress(images, labels)
    print(1000 * (time.perf_counter() - began), flush=True)
