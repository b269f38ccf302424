"""Finding the capture among the arrays of a MATLAB or HDF5 file."""

import struct
import zlib

import container_writers as c
import h5py
import numpy as np
import pytest
import scipy.sparse
from harness import vernier
from readings import FOUR, X, assert_reads, exact_scene, refusal

PLACES = np.arange(12.0).reshape(4, 3)


@pytest.fixture
def base(tmp_path):
    return tmp_path / "roof"


def cells(*values):
    array = np.empty(len(values), object)
    for i, value in enumerate(values):
        array[i] = value
    return array


class Level5:
    """What SciPy cannot write, by MathWorks' description of the format."""

    def __init__(self, order="<"):
        self.order = order

    def element(self, kind, data):
        return struct.pack(f"{self.order}II", kind, len(data)) + data + bytes(-len(data) % 8)

    def words(self, kind, *values):
        return self.element(kind, np.array(values, f"{self.order}u4").tobytes())

    def array(self, name, array_class, *planes):
        kinds = {"i1": 1, "u1": 2, "i2": 3, "u4": 6, "f4": 7, "f8": 9}
        flags = self.words(6, array_class | 0x800 * (len(planes) - 1), 0)
        parts = [flags, self.words(5, *planes[0].shape), self.element(1, name)]
        for plane in planes:
            kind = plane.dtype.str[1:]
            parts.append(self.element(kinds[kind], plane.astype(self.order + kind).tobytes("F")))
        return self.element(14, b"".join(parts))

    def opaque(self, name, class_name):
        names = b"".join(self.element(1, text) for text in (name, b"MCOS", class_name))
        handle = self.array(b"", 13, np.ones((6, 1), "u4"))
        return self.element(14, self.words(6, 17, 0) + names + handle)

    def objects_contents(self, size):
        return self.array(b"", 9, np.ones((1, size), "u1"))

    def save(self, base, *arrays):
        header = b"MATLAB 5.0 MAT-file".ljust(124) + struct.pack(f"{self.order}HH", 0x100, 0x4D49)
        return c.saved(base, ".mat", header + b"".join(arrays))


@pytest.mark.parametrize("packed", [False, True])
def test_a_matrix_is_found_inside_structs_and_cells(base, packed):
    runs = np.array([(X,), (3 * X,)], [("x", object)])
    variables = {"s": {"note": "roof", "raw": {"x": X.T}}, "c": cells("a", 2 * X), "runs": runs}
    (path,) = c.mat(base, {**variables, "places": PLACES}, do_compression=packed)
    listed = "s.raw.x (4 x 2400), c{2} (2400 x 4), runs(1).x (2400 x 4), runs(2).x (2400 x 4), "
    assert listed + "places (4 x 3). Name one with --variable" in refusal(path)
    for name, scale in {"s.raw.x": 1, "s": 1, "c{2}": 2, "runs(2).x": 3}.items():
        assert_reads([path, "--variable", name], scale * X)
    assert 'no numeric matrix "s.note"' in refusal(path, "--variable", "s.note")


@pytest.mark.parametrize("version", ["4", "5"])
def test_text_scalars_and_vectors_leave_no_doubt(base, version):
    notes = {"site": "roof", "fs": 1e6, "t": np.arange(2400.0), "marks": [0.0, 1, 4, 6]}
    assert_reads(c.mat(base, {**notes, "x": X}, format=version), X)


@pytest.mark.parametrize(
    "data",
    [{"x": X.T}, X.reshape(6, 400, 4), X[0], scipy.sparse.csc_matrix(X), cells(*[X[0]] * 1001)],
    ids=["struct", "three axes", "one snapshot", "sparse", "many cells"],
)
def test_a_stray_matrix_is_never_taken_for_the_data(base, data):
    assert "Name one with --variable" in refusal(*c.mat(base, {"data": data, "places": PLACES}))


@pytest.mark.parametrize(
    "settings",
    [
        {"places": PLACES, "coupling": np.eye(4), "fs": 8e3},
        {"mask": np.ones((60, 60))},
        cells(PLACES, np.eye(4)),
        np.ones((4, 4, 5)),
        np.array([(np.ones(16), PLACES[i]) for i in range(4)], [("fir", object), ("at", object)]),
    ],
    ids=["struct", "no axis for the channels", "cell", "cube", "struct array"],
)
def test_settings_beside_a_matrix_leave_no_doubt(base, settings):
    assert_reads(c.mat(base, {"setup": settings, "x": X}), X)


BY_CHANNEL = {f"mic{i}": X[:300, i] for i in range(4)}


@pytest.mark.parametrize(
    "data",
    [BY_CHANNEL, {"s": BY_CHANNEL}, {"s": {"x": X[:300]}}, {"c": cells(*X[:300])}],
    ids=["vectors", "vectors in a struct", "struct", "a cell to each snapshot"],
)
def test_a_larger_matrix_is_not_taken_for_data_in_another_form(base, data):
    assert "Name one with --variable" in refusal(*c.mat(base, {**data, "beams": X[:721].T}))


def test_records_and_pickles_may_be_the_data_too(base):
    records = c.compound(X, ["a", "b"], "f4")
    assert "data (records" in refusal(*c.npz(base, data=records, places=PLACES))
    assert "data (pickled objects" in refusal(*c.npz(base, data={"x": X}, places=PLACES))
    with h5py.File(path := base.with_suffix(".h5"), "w") as file:
        file["data"], file["places"] = records, PLACES
    assert "data (records" in refusal(path)


def test_tables_and_strings_beside_the_data(base):
    file = Level5()
    x, places = file.array(b"x", 7, X.real, X.imag), file.array(b"places", 6, PLACES)
    table, string = file.opaque(b"log", b"table"), file.opaque(b"site", b"string")
    assert_reads(file.save(base, table, x, string, file.objects_contents(2000)), X)
    doubt = refusal(*file.save(base, table, places, file.objects_contents(80_000)))
    assert "log (table, which cannot be read), places (4 x 3)" in doubt
    assert "no numeric matrix" in refusal(*file.save(base, string, file.objects_contents(2000)))


@pytest.mark.parametrize("order", "<>")
def test_doubles_that_matlab_stored_as_small_integers_are_not_scaled(base, order):
    file, whole = Level5(order), X * 128 + 100
    assert_reads(
        file.save(base, file.array(b"x", 6, whole.real.astype("u1"), whole.imag.astype("i2"))),
        whole,
    )
    parts = [(part * 2**15).astype("i2") for part in (X.real, X.imag)]
    assert_reads(file.save(base, file.array(b"x", 10, *parts)), X)


SAVERS = {"mat": lambda b, x: c.mat(b, {"x": x}), "hdf5": c.hdf5, "npy": c.npy}


@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize("kind", SAVERS)
def test_three_axes_need_that_of_the_channels_named(base, kind, axis):
    runs = np.stack([exact_scene(angle, 40_000) for angle in (-40, 0, 25)])
    cube = np.moveaxis(runs.transpose(1, 0, 2) if kind == "mat" else runs, 2, axis)
    args = SAVERS[kind](base, np.ascontiguousarray(cube))
    assert "has 3 axes" in refusal(*args)
    assert_reads([*args, "--channel-axis", axis], *runs)


@pytest.mark.parametrize("kind", SAVERS)
def test_an_axis_of_length_one_does_not_count(base, kind):
    assert_reads(SAVERS[kind](base, X[:, None, :]), X)


@pytest.mark.parametrize(("place", "rows", "columns"), [(0, 2, 1), (1, 2, 0), (2, 1, 0)])
@pytest.mark.parametrize("kind", SAVERS)
def test_the_advice_on_a_square_counts_axes_of_length_one(base, kind, place, rows, columns):
    args = SAVERS[kind](base, np.expand_dims(X[:4], place))
    assert f"axis {rows} if each row is a snapshot, or --channel-axis {columns} if" in refusal(
        *args
    )
    assert_reads([*args, "--channel-axis", rows], X[:4])
    assert_reads([*args, "--channel-axis", columns], X[:4].T)


@pytest.mark.parametrize("kind", SAVERS)
def test_a_vector_to_each_file(base, kind):
    assert_reads([SAVERS[kind](base.with_name(f"ch{i}"), X[:, i])[0] for i in range(4)], X)


@pytest.mark.parametrize("layout", [np.asarray, np.transpose])
@pytest.mark.parametrize("kind", ["mat", "hdf5"])
def test_channels_are_picked_from_an_array(base, kind, layout):
    args = SAVERS[kind](base, layout(np.c_[X[:, 3], 2 * X[:, 0], X[:, :3]]))
    assert_reads([*args, "--channels", "2,3,4,0"], X)


@pytest.mark.parametrize("version", [b"7.3", b"7.0"])
def test_structs_cells_and_text_in_matlabs_hdf5(base, version):
    def add(group, name, values, matlab_class):
        group.create_dataset(name, data=values).attrs["MATLAB_class"] = np.bytes_(matlab_class)
        return group[name]

    with h5py.File(path := base.with_suffix(".mat"), "w", userblock_size=512) as file:
        add(file, "site", np.full((4, 9000), 65, "u2"), "char")
        add(file, "log", np.ones((1, 6), "u4"), "table").attrs["MATLAB_object_decode"] = 3
        add(file.create_group("s"), "x", c.compound(X, ["real", "imag"], "f8"), "double")
        inner = add(file.create_group("#refs#"), "a", X.real, "single")
        add(file, "c", np.array([[inner.ref]], h5py.ref_dtype), "cell")
    c.with_matlab_header(path, version)
    assert "holds c{1} (4 x 2400), log (table object" in refusal(path)
    assert_reads([path, "--variable", "s.x", "--channel-axis", 0], X)
    assert_reads([path, "--variable", "c{1}"], X.real)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (X.astype(">c16"), X),
        (c.compound(X * 2**15, ["I", "Q"], "i2"), X),
        (c.compound(1j * X.conj(), ["im", "re"], "f4"), X),
        (X.real.astype("f2"), X.real),
        ((X.real * 2**31).astype(">i4"), X.real),
    ],
)
def test_the_types_of_hdf5(base, values, expected):
    assert_reads(c.hdf5(base, values, "site/roof/x", shuffle=True, **c.GZIP), expected)


@pytest.mark.parametrize("size", [512, 2**16])
def test_hdf5_after_a_user_block(base, size):
    (path,) = c.hdf5(base, X, user_block=size)
    with open(path, "r+b") as file:
        file.write(b'{"site": "roof"}')
    assert_reads([path], X)
    assert_reads(c.compressed([path], ".gz"), X)


def test_hdf5_groups_that_link_to_themselves_or_to_other_files(base):
    (other,) = c.hdf5(base.with_name("other"), X)
    with h5py.File(path := base.with_suffix(".h5"), "w") as file:
        file["a/x"], file["b/x"] = X, 2 * X
        file["a/again"], file["far"] = file["a"], h5py.ExternalLink(str(other), "x")
    assert "holds a/x (2400 x 4), b/x (2400 x 4). Name one" in refusal(path)
    for name in ("b/x", "/b/x", "b"):
        assert_reads([path, "--variable", name], 2 * X)


def test_an_hdf5_dataset_goes_by_any_of_its_names_within_the_file(base):
    (other,) = c.hdf5(base.with_name("other"), 2 * X)
    with h5py.File(path := base.with_suffix(".h5"), "w") as file:
        file["run/x"] = X
        file["run"].attrs["fs"] = 16000
        file["far"] = h5py.ExternalLink(str(other), "/")
        file["new"], file["today"] = h5py.SoftLink("/run/x"), h5py.SoftLink("/run")
        file["away"], file["loop"] = h5py.SoftLink("/far/x"), h5py.SoftLink("/loop")
    assert b"16000 Hz" in vernier("info", path, "--variable", "new").stdout
    with h5py.File(path, "r+") as file:
        file["copy"], file["twin"] = file["run"], file["run/x"]
    assert_reads([path], X)
    for name in ("run/x", "copy/x", "run", "twin", "new", "today/x"):
        assert_reads([path, "--variable", name], X)
    for name in ("far/x", "away"):
        assert "link to another file" in refusal(path, "--variable", name)
    assert "no numeric matrix" in refusal(path, "--variable", "loop")


def test_a_sample_rate_is_taken_from_attributes_that_agree(base):
    (path,) = c.hdf5(base, X, "run/x")
    for place, name, rate, shown in (
        ("run/x", "sample_freq", 16000, True),
        ("/", "fs", 8e3, False),
    ):
        with h5py.File(path, "r+") as file:
            file[place].attrs[name] = rate
        assert (b"000 Hz" in vernier("info", path).stdout) == shown


def test_chunks_too_long_to_keep_side_by_side(base):
    halves = [exact_scene(angle, 250_000) for angle in (-40, 25)]
    args = c.hdf5(base, np.concatenate(halves).T[::-1], chunks=(1, 500_000), **c.GZIP)
    assert_reads([*args, "--channels", "3,2,1,0"], *halves)


def test_hdf5_samples_that_are_not_there(base):
    def recorded(length, rows, **options):
        with h5py.File(path := base.with_suffix(".h5"), "w") as file:
            file.create_dataset("x", (length, 4), "c8", chunks=(600, 4), **options)[:rows] = X[
                :rows
            ]
        return path

    assert "only 4 of its 8 chunks" in vernier("estimate", recorded(4800, 2400), *FOUR).stderr
    assert "Resize it" in refusal(recorded(10**15, 2400))
    assert "never written" in refusal(recorded(2400, 0))
    assert "(lzf)" in refusal(recorded(2400, 2400, compression="lzf"))


def test_an_hdf5_chunk_that_is_shorter_than_it_is_said_to_be(base):
    (path,) = c.hdf5(base, np.tile(X, (25, 1)), chunks=(60_000, 4), **c.GZIP)
    with h5py.File(path, "r+") as file:
        file["x"].id.write_direct_chunk((0, 0), zlib.compress(bytes(8)))
    assert "damaged" in refusal(path)


@pytest.mark.parametrize("name", ["mat 4", "mat 5", "mat 7, in a struct", "npz", "hdf5", "mat 7.3"])
def test_a_damaged_header_never_crashes(base, name):
    (path,) = c.FORMATS[name](base, X[:40])
    whole, rng = path.read_bytes(), np.random.default_rng(1)
    for _ in range(40):
        data = np.frombuffer(whole, "u1").copy()
        data[rng.choice(np.flatnonzero(data[:2500]), 3)] = rng.integers(256, size=3)
        path.write_bytes(data.tobytes())
        done = vernier("estimate", path, *FOUR, "--method", "average", status=None)
        assert done.returncode == 0 or (done.returncode == 1 and done.stderr)
