"""PDF layout, signing and verification. Nothing here needs a database."""

import warnings

# pyHanko imports DSA, which cryptography has deprecated. Stolpe never signs with it.
warnings.filterwarnings("ignore", "DSA is deprecated")
