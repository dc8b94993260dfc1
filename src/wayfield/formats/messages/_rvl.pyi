import numpy as np
from numpy.typing import NDArray

def decode(data: NDArray[np.uint8], pixels: NDArray[np.uint16]) -> bool: ...
