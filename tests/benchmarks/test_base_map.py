"""An invented map in UTM 33 with a single level, which is the most work: every tile must be turned."""

import io
import time

import numpy as np
from PIL import Image

from inspections.grid.basemaps import drawing, loading
from tests.benchmarks.measuring import fastest
from tests.fixtures.basemaps import geopackage, run_sql, web_pixel


def test_loading_and_serving(db, tmp_path):
    texture = np.random.default_rng(1).integers(100, 256, (64, 64, 3), "uint8")
    Image.fromarray(texture).resize((256, 256)).save(tile := io.BytesIO(), "JPEG", quality=85)
    # Bytes after a JPEG's end are passed over. They keep the loader from skipping a tile as a repeat.
    different = f"UPDATE ground SET tile_data = CAST(x'{tile.getvalue().hex()}' || rowid AS BLOB)"
    path = run_sql(geopackage(tmp_path / "map", reach=20), different)
    seconds, base = fastest(lambda: loading.load_file(path), 1, time.process_time)
    x, y = (int(pixel / 256) for pixel in web_pixel(16))
    places = [(x + i, y + j) for i, j in np.ndindex(10, 10)]
    serving, tiles = fastest(lambda: [drawing.tile(base, 16, *at) for at in places], 2, time.process_time)
    print(f"\n{base.tiles / seconds:.0f} tiles loaded a second; {10 * serving:.1f} ms to draw one")
    assert all(tiles) and base.tiles / seconds > 100 and serving < 5
