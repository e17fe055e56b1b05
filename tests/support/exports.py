"""A known ECG, and the files that loggers and acquisition programs would make of it."""

import numpy as np

RATE = 250
WAVES = (
    (-0.2, 0.025, 0.12),
    (-0.03, 0.008, -0.1),
    (0, 0.01, 1),
    (0.03, 0.008, -0.2),
    (0.27, 0.04, 0.25),
)


def r_peaks(seconds=12):
    return np.arange(0.4, seconds, 1 / 1.2)


def millivolts(rate=RATE, seconds=12, seed=0):
    """72 beats a minute, with 8 µV of noise."""
    times = np.arange(round(rate * seconds)) / rate
    from_r = (times - 0.4 + 0.35) % (1 / 1.2) - 0.35
    heart = sum(size * np.exp(-0.5 * ((from_r - at) / width) ** 2) for at, width, size in WAVES)
    return np.round(heart + np.random.default_rng(seed).normal(0, 0.008, len(times)), 4)


def counts(rate=RATE, seconds=12, seed=0):
    """As an Arduino's ADC would read it from an AD8232."""
    return np.rint(340 + 220 * millivolts(rate, seconds, seed)).astype(int)


def text(*parts, end="\n"):
    """Each part is a line, or an iterable of lines."""
    return "".join(f"{line}{end}" for it in parts for line in ([it] if isinstance(it, str) else it))


def timed(heading, stamps, values, form="{}"):
    return text(heading, (f"{form.format(t)},{v}" for t, v in zip(stamps, values, strict=True)))


# The keys, the rate as written, and the decimal mark.
APPLE_LOCALES = {
    "en": ("Name|Date of Birth|Recorded Date|Device|Sample Rate|Lead|Unit", "512 hertz", "."),
    "en, comma": (
        "Name|Date of Birth|Recorded Date|Device|Sample Rate|Lead|Unit",
        "512 hertz",
        ",",
    ),
    "de": ("Name|Geburtstag|Aufzeichnungsdatum|Gerät|Messrate|Ableitung|Einheit", "512 Hertz", ","),
    "fr": ("Nom|Date de naissance|Date|Appareil|Fréquence|Dérivation|Unité", "512\xa0hertz", ","),
    "ru": ("Имя|Дата рождения|Дата записи|Устройство|Частота|Отведение|Единица", "512 герц", ","),
    "ja": ("名前|生年月日|記録日|デバイス|サンプルレート|リード|単位", "512ヘルツ", "."),
    "zh": ("姓名|出生日期|记录日期|设备|采样率|导联|单位", "512赫兹", "."),
    "th": ("ชื่อ|วันเกิด|วันที่|อุปกรณ์|อัตราสุ่ม|ลีด|หน่วย", "512 เฮิรตซ์", "."),
    "ar": ("الاسم|تاريخ الميلاد|التاريخ|الجهاز|المعدل|القطب|الوحدة", "٥١٢ هرتز", "٫"),
}


def apple(values_mv, locale="en", rate=None):
    keys, usual_rate, mark = APPLE_LOCALES[locale]
    said = ["Ada Byron", '"Dec 10, 1985"', "2024-01-15 12:00:00 +0200", '"Watch6,1"']
    said += [rate or usual_rate, "Lead I", "µV"]
    header = [f"{key},{value}" for key, value in zip(keys.split("|"), said, strict=True)]
    body = text(f"{1000 * value:.3f}".replace(".", mark) for value in values_mv)
    if locale == "ar":
        body = body.translate(str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")).replace("-", "\u061c-")
    return text(header[:5], "", "", header[5:], "") + body


def biopac(values, unit="milliSec", separator="\t", headings=True):
    """Two channels. `unit` is the time column's, or None to have none."""
    per_row = {"milliSec": 4, "sec": 0.004, "min": 0.004 / 60, None: 0}[unit]
    count = len(values)
    rows = [[unit, "CH1", "CH40"], ["", count, count]] if headings else []
    rows += [[f"{at * per_row:g}", value, at % 50 / 10] for at, value in enumerate(values)]
    header = ["demo.acq", "4 msec/sample", "2 channels", "ECG (.5 - 35 Hz)", "mV", "RSP", "Volts"]
    lines = (separator.join(map(str, [*row[unit is None :], ""])) for row in rows)
    return text(header, lines, end="\r\n")


def labchart(values, time=True):
    header = [
        "Interval=\t0.004 s",
        "ExcelDateTime=\t4.5352416666666664e+004\t01/03/2024 10:00:00.000000",
        "TimeFormat=\tStartOfBlock",
        "DateFormat=\t",
        "ChannelTitle=\tECG\tPressure",
        "Range=\t2.000 mV\t10.000 V",
        "UnitName=\t*\tmmHg",
        "TopValue=\t*\t180.80",
    ]
    rows = [f"{at / RATE:g}\t" * time + f"{v}\t{at % 50 / 10}" for at, v in enumerate(values)]
    rows[0] += "\t#1 start"
    rows[len(rows) // 3] += "\t#* rest, 2 min"
    return text(header, rows, end="\r\n")


def shimmer(values, separator="\t", old=False):
    """At 256 Hz, from Consensys or from the `old` ShimmerCapture."""
    names = ["Timestamp_Unix", "ECG_EMG_Status1", "ECG_LL-RA_24BIT", "Accel_LN_X"]
    units = ["ms", "no_units", "mV", "m/(s^2)"]
    rows = [[f"Shimmer_B64E_{name}_CAL" for name in names], units]
    if old:
        rows = [["Shimmer"] * 4, ["Timestamp", *names[1:]], ["CAL"] * 4, ["mSecs", *units[1:]]]
    for at, value in enumerate(values):
        stamp = f"{1709287200000 + at * 1000 / 256:.16E}".replace("E+", "E")
        rows.append([stamp, 128.0, value, 9.5 + at % 3 / 10])
    lines = (separator.join(map(str, [*row, ""])) for row in rows)
    return text([] if old else f'"sep={separator}"', lines)
