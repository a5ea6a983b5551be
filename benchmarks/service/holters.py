"""Long recordings of real ECG, made by joining a database's half-hour records end to end."""

from itertools import cycle, islice
from pathlib import Path


def joined(database: Path, hours: float, skip: int = 0) -> dict[str, bytes]:
    """A WFDB header and signal file. `database` is mitdb or svdb: two leads in format 212."""
    paths = sorted(database.glob("*.dat"))
    if not paths:
        raise SystemExit(f"{database} holds no records.")
    rate = paths[0].with_suffix(".hea").read_text().split()[2]
    chosen = islice(cycle(paths), skip, skip + round(2 * hours))
    signal = b"".join(path.read_bytes() for path in chosen)
    zero = 1024 if database.name == "mitdb" else 0
    leads = [f"holter.dat 212 200({zero})/mV 12 {zero} 0 0 0 {name}\n" for name in ("II", "V1")]
    header = f"holter 2 {rate} {len(signal) // 3}\n{''.join(leads)}"
    return {"holter.hea": header.encode(), "holter.dat": signal}
