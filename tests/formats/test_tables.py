import csv
import gzip
import io
import json
from datetime import timedelta
from decimal import Decimal

import openpyxl
import pytest

import orthosched
from orthosched import InputError

GIB = 1 << 30
CLEAN = "id,duration,demand\nZoë,1.5,12.5\n007,2,4\n"


@pytest.fixture
def read(tmp_path):
    def read(content, machines=2, capacity=16, **options):
        path = tmp_path / "jobs.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return orthosched.read(path, machines, capacity, **options)

    return read


def jobs_of(instance):
    return list(zip(instance.ids, instance.durations.tolist(), instance.demands.tolist(), strict=True))


def workbook(*rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["nothing here"])
    sheet = book.create_sheet("plan")
    for row in rows:
        sheet.append(row)
    book.save(data)
    return data.getvalue()


ROWS = [{"id": "Zoë", "duration": 1.5, "demand": 12.5}, {"Demand": 4, "id": "007", "duration": "2", "x": [1]}]
SAVINGS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'id,duration,demand\nZoë,"1,5","12,5"\n007,2,4\n',
    "padding and case": " ID , Duration ,DEMAND\n Zoë , 1.5 , 12.5 \n007,2,4\n",
    "titles and gaps": 'Plan for "March, week 2"\n,,\nnote,Name,Runtime,Mem\n,Zoë,1.5,12.5\n\n,,,\nx,007,2,4,,\n',
    "a total": CLEAN + "Total:,3.5,16.5\n",
    "json with a count as 2.0": json.dumps({"machines": 2.0, "jobs": ROWS}),
    "json": json.dumps({"jobs": ROWS}),
    "one line of utf-16 without a mark": json.dumps(ROWS).encode("utf-16-le"),
    "json list": json.dumps(ROWS, indent=1).encode("utf-16"),
    "json lines": "\n".join(map(json.dumps, ROWS)),
    "xlsx": workbook(["title"], [], ["id", "duration", "demand"], ["Zoë", 1.5, 12.5], [], ["007", 2, 4]),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_each_saving_gives_the_same_jobs(read, saving):
    assert jobs_of(read(SAVINGS[saving])) == [("Zoë", Decimal("1.5"), Decimal("12.5")), ("007", 2, 4)]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        *[("90s", 90), ("1h 5m", 3900), ("1h5m3s", 3903), ("297ms", Decimal("0.297")), ("1.5 Hours", 5400)],
        *[("01:30:00", 5400), ("2-03:00:00", 183600), ("1 day, 10:44:50", 125090), ("1-02:30", 95400)],
        *[("00:15.057", Decimal("15.057")), ("1 500 ms", Decimal("1.5")), ("2e3s", 2000)],
    ],
)
def test_times_in_cells(read, text, seconds):
    assert read(f'duration,demand\n"{text}",1').durations[0] == seconds


@pytest.mark.parametrize(
    ("header", "text", "size"),
    [
        *[("mem", "512M", GIB // 2), ("mem", "64GiB", 64 * GIB), ("mem", "2 GB", 2 * 10**9), ("mem", "3kb", 3000)],
        *[("memory (GB)", "2", 2 * 10**9), ("mem_gib", "2", 2 * GIB), ("MemoryMiB", "1", 1 << 20)],
        *[("Memory in GiB", "1", GIB), ("RAM [GiB]", "512M", GIB // 2)],
    ],
)
def test_sizes_in_cells_and_headers(read, header, text, size):
    instance = read(f"time_min,{header}\n2,{text}", capacity="1TiB")
    assert jobs_of(instance) == [("0", 120, size)] and instance.capacity == 1 << 40


def test_a_spreadsheets_own_times_and_three_decimals(read):
    instance = read(workbook(["duration", "demand"], [timedelta(hours=26), 1.234], [timedelta(seconds=5), 2]))
    assert jobs_of(instance) == [("0", 93600, Decimal("1.234")), ("1", 5, 2)]


@pytest.mark.parametrize(
    ("content", "options", "first"),
    [
        ("Job runtime and memory\nduration,demand\n7,1", {}, 7),
        ("duration  demand\n7  1", {}, 7),
        ("duration;demand\n1,234;0,5", {}, Decimal("1.234")),
        ("duration;demand\n1,234;0.5", {}, 1234),
        ("duration;demand\n1.234;1\n1.234,5;1", {}, 1234),
        ("duration,demand\n1.234,1", {}, Decimal("1.234")),
        ("duration;demand\n1,234;1", {"decimal": "point"}, 1234),
        ("duration;demand\n1,234;1", {"decimal": "comma"}, Decimal("1.234")),
        ("duration,demand\n12:30,1\n1:00:00,1", {}, 750),
        ("duration (hh:mm),demand\n12:30,1", {}, 45000),
        ("duration,demand\n12:30,1", {"duration_unit": "min"}, 750),
        ("runtime,elapsed,demand\n1,2,3", {"duration_column": "Elapsed"}, 2),
        ("Dauer (h),Bedarf\n1,2", {"duration_column": "dauer", "demand_column": "Bedarf"}, 3600),
    ],
)
def test_the_file_or_an_option_settles_what_is_ambiguous(read, content, options, first):
    assert read(content, **options).durations[0] == first


MARKDOWN = "| id | duration | demand |\n|----|:--------:|-------:|\n| a | 1 | 2 |\n| b | 3 | 4 |\n"
UNDERLINED = {
    "csv": "id,duration,demand\n--,--------,------\na,1,2\nb,3,4\n",
    "tsv": "id\tduration\tdemand\n--\t---\t---\na\t1\t2\nb\t3\t4\n",
    "single dashes": "id,duration,demand\n-,-,-\na,1,2\nb,3,4\n",
    "one long line": "id,duration,demand\n==================\na,1,2\nb,3,4\n",
    "more runs than columns": "id,duration,demand\n--,--,--,--\na,1,2\nb,3,4\n",
    "runs that mark no columns": "id,duration,demand\n--- --- ---\na,1,2\nb,3,4\n",
    "spaces": "id duration demand\n--- --- ---\na 1 2\nb 3 4\n",
    "markdown": MARKDOWN,
    "psql": " note | id | duration | demand\n------+----+----------+-------\n x | a | 1 | 2\n y | b | 3 | 4\n",
    "xlsx": workbook(["id", "duration", "demand"], [], ["---", "—", None], ["a", 1, 2], ["b", 3, 4]),
}


@pytest.mark.parametrize("kind", UNDERLINED)
def test_a_row_of_dashes_under_the_header_is_left_out_and_counted(read, kind):
    instance = read(UNDERLINED[kind])
    assert jobs_of(instance) == [("a", 1, 2), ("b", 3, 4)] and "1 being only dashes" in instance.notes[1]


@pytest.mark.parametrize("rows", ["--,--,--\n,min,", ",min,\n--,--,--"])
def test_dashes_may_stand_above_or_below_a_row_of_units(read, rows):
    assert jobs_of(read(f"id,duration,demand\n{rows}\na,1,2")) == [("a", 60, 2)]


def test_a_unit_in_the_header_and_under_it_is_noted_once(read):
    assert 'duration from "time (h)" in h,' in read("time (h),demand\nh,\n1,2").notes[0]


BORDER = "+----+----------+--------+\n"
BOXED = f"{BORDER}| id | duration | demand |\n{BORDER}| a | 1 | 2 |\n| b | 3 | 4 |\n{BORDER}"
DASHES = "---- -------- ------\n"
FIXED = f"id   duration demand\n{DASHES}a           1      2\nb           3      4\n"


@pytest.mark.parametrize(
    ("content", "count"),
    [
        (f"```markdown\n{MARKDOWN}```\n\n", 1),
        ("```csv\r\nid,duration,demand\r\na,1,2\r\nb,3,4\r\n```", 1),
        (BOXED, 1),
        (f"~~~\n{BOXED}~~~\n", 2),
        (f"{BOXED}2 rows in set (0.00 sec)\n", 2),
        (" id | duration | demand\n----+----------+--------\n a  |  1 |  2\n b  |  3 |  4\n(2 rows)\n\n", 1),
        (f"{FIXED}\n(2 rows affected)\n", 1),
        ("id duration demand note\n-- -------- ------ ----\na         1      2 done\nb         3      4 \n```\n", 1),
        (FIXED + DASHES, 1),
        (f"```\n{FIXED}{DASHES}```\n", 2),
    ],
)
def test_a_bottom_border_a_count_of_rows_and_a_closing_fence_are_left_out_and_counted(read, content, count):
    instance = read(content)
    assert jobs_of(instance) == [("a", 1, 2), ("b", 3, 4)] and f"{count} closing the table" in instance.notes[1]


def test_an_empty_table_at_the_end_has_no_bottom_border(read):
    assert read(f"{FIXED}id   duration demand\n{DASHES}").notes[1] == "left out 1 row: 1 repeating the header"


def test_a_log_may_stand_between_fences(read):
    instance = read("```\nJobID|State|Elapsed|ReqMem\n7|COMPLETED|00:00:05|1K\n```\n", capacity="1M")
    assert jobs_of(instance) == [("7", 5, 1024)] and "1 closing the table" in instance.notes[1]


def test_joined_tables_may_each_have_their_dashes(read):
    instance = read(MARKDOWN + MARKDOWN.replace("| a", "| c").replace("| b", "| d"))
    assert list(instance.ids) == ["a", "b", "c", "d"] and "2 being only dashes" in instance.notes[1]


@pytest.mark.parametrize("rows", ["a,1,2,x\n", 'a,1,2,x\nb,3,4,"y"\nc,5,6,z\n'])
def test_an_unclosed_quote_in_the_header_does_not_swallow_jobs(read, rows):
    with pytest.raises(InputError, match="row 2: a quote is not closed"):
        read(f'My jobs\nid,duration,demand,"note\n{rows}')


@pytest.mark.parametrize("note", ['"two\nlines"', '"odd" note'])
def test_a_closed_quote_in_the_header_is_no_error(read, note):
    assert jobs_of(read(f'"My" jobs\nid,duration,demand,{note}\na,1,2,x\n')) == [("a", 1, 2)]


def test_a_log_may_have_dashes_under_its_header(read):
    instance = read("JobID|State|Elapsed|ReqMem\n---|---|---|---\n7|COMPLETED|00:00:05|1K\n", capacity="1M")
    assert jobs_of(instance) == [("7", 5, 1024)] and "1 being only dashes" in instance.notes[1]


@pytest.mark.parametrize("header", ["id   duration demand", "id   duration demand  *"])
def test_dashes_that_mark_the_columns_make_a_fixed_width_table(read, header):
    assert jobs_of(read(f"{header}\n---- -------- ------\na b         1      2\n")) == [("a b", 1, 2)]


def test_a_misaligned_table_is_not_skipped_for_one_that_follows_it(read):
    aligned = "id   duration demand\n---- -------- ------\nb           1      2\n"
    assert list(read("id duration demand\n--- --- ---\na 1 2\n" + aligned).ids) == ["a", "b"]


@pytest.mark.parametrize("header", ["Sample_ID,Sample_Name", "Sample_ID,sample"])
def test_a_samples_id_wins_over_its_name(read, header):
    assert list(read(f"{header},duration,demand\nS1,liver,1,1").ids) == ["S1"]


def test_a_misplaced_quote_is_refused_with_a_spelling_that_works(read):
    with pytest.raises(InputError, match=r'row 2: a quote .* "hi" there becomes """hi"" there"'):
        read('id\tduration\tdemand\n"hi" there\t1\t1', format="tsv")
    assert list(read('id\tduration\tdemand\n"""hi"" there"\t1\t1', format="tsv").ids) == ['"hi" there']


def test_a_long_title_is_read_without_a_change_to_the_csv_modules_limit(read):
    before = csv.field_size_limit()
    assert len(read("x" * 200_000 + "\n" + CLEAN).ids) == 2
    assert csv.field_size_limit() == before


HEAD = "id,duration,demand\na,1,1\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("id,duration\na,1", 'row 1: there is no demand column among "id", "duration". Add one.'),
        ("id,duration,size\na,1,1", '"size". Name it with --demand-column.'),
        (
            "runtime,elapsed,demand\n1,2,3",
            'which column is the duration, "runtime" or "elapsed". Name it with --duration',
        ),
        (HEAD + "b,-1,1", 'row 3: job "b" has a negative duration'),
        (HEAD + "b,1,-0.0000000000000000000001", 'row 3: job "b" has a negative demand'),
        (HEAD + "\nb,NaN,1", 'row 4: the duration "NaN" is not a number'),
        (HEAD + "b,1,inf", 'row 3: the demand "inf" is not a number'),
        (HEAD + "b,1,5 parsecs", 'unknown unit "parsecs"'),
        (HEAD + "b,5s 1h,1", "row 3: .* is not a number"),
        (HEAD + "b,5s,1", "row 3: .* some numbers have a unit and some have none"),
        (HEAD + "a,1,1", r'row 3: job "a" has the same id as an earlier one \(.*row 2\)'),
        (HEAD + "b,1,17", 'row 3: job "b" needs 17, but the capacity is 16. Raise --capacity'),
        (HEAD + "b,1,1\n--,--,--", 'row 4: the duration "--" is not a number'),
        (HEAD + "b,1", "row 3: the demand is missing"),
        (HEAD + "b,1,5,2", "row 3: there are 4 cells"),
        (HEAD + '"b,1,1\nc,1,1', "row 3: a quote is not closed"),
        (HEAD + f"b,{2**61},1", "row 3: .* takes the sum of the durations above the limit"),
        (HEAD + "b,1e999999999,1", "row 3: .* is above the limit"),
        (HEAD + f"b,{'1' * 101},1", "limit of 100 characters"),
        ("duration;demand\n1,234;1", "row 2: .* Give --decimal point or --decimal comma"),
        ("duration;demand\n1.234;1", "row 2: .* Give --decimal"),
        ("duration;demand\n1,5;1\n1.5;1", "row 3: .* decimal mark of the rows above"),
        ("duration,demand\n12:30,1", "row 2: .* Give --duration-unit h or --duration-unit min"),
        ("duration,mem (GB)\n1,1", "the capacity 16 has none"),
        ('{"jobs": [{"duration": 1, "demand": 1}', "line 1: the JSON is truncated"),
        ('{"jobs": [{"duration": 1, "demand": 1},\n{"duration": true, "demand": 1}]}', "row 2: the duration cannot be"),
        ('{"jobs": [{"duration": NaN, "demand": 1}]}', "row 1: .* is not a number"),
        ('{"jobs": [{"duration": 1, "duration": 2, "demand": 1}]}', "same key twice"),
        ('{"jobs": [{"duration": 1e99999999999999999999, "demand": 1}]}', "exponent is out of range"),
        ('{"machines": 1.5, "jobs": []}', "machines: input should be a valid integer"),
        ('{"machines": 2}', 'no list under "jobs"'),
        ('{"format": "orthosched-jobs/3", "jobs": []}', "format: input should be"),
        ('{"jobs": []}\n{"jobs": []}', "a suite of several instances"),
        ('{"x": ' + "[" * 40 + "]" * 40 + ', "jobs": []}', "deeper than the limit of 32"),
        pytest.param("[" * 100_000, "deeper than the limit of 32", id="very deep"),
        pytest.param("x" * (2**20 + 1), "line is longer than the limit", id="long line"),
        (gzip.compress(HEAD.encode(), mtime=0)[:-9], "truncated or damaged"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
        (b"\x7fELF\x02\x01\x00\x00 and so on", "not text"),
    ],
)
def test_bad_input_names_the_file_the_row_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"jobs\.dat.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("FILE_BYTES", HEAD * 100, "the file is larger than the limit"),
        ("FILE_BYTES", gzip.compress(b"\n" * 2000), "decompressed, it is larger than the limit"),
        ("EXPANSION_FROM", gzip.compress(b"\n" * 200_000), "grows by more than the limit"),
        ("LINES", "\n" * 2000, "more lines than the limit"),
        ("JOBS", "duration,demand\n" + "1,1\n" * 2000, "more jobs than the limit"),
        ("JOBS", "duration,demand\n" + "1,1\n" * 3000, "more jobs than the limit"),
        ("JOBS", "JobID|State|Elapsed|ReqMem\n" + "1.0|COMPLETED|00:00:01|1G\n" * 3000, "more rows than the limit"),
        ("JOBS", '{"duration": 1, "demand": 1}\n' * 2000, "more jobs than the limit"),
        ("WORKBOOK_BYTES", SAVINGS["xlsx"], "for a workbook"),
        ("JSON_VALUE_BYTES", '["' + "x" * 2**21, "a value is longer than the limit"),
    ],
    ids=lambda value: "" if len(value) > 25 else None,
)
def test_each_limit_refuses_by_name(read, monkeypatch, limit, content, message):
    monkeypatch.setattr(f"orthosched.formats.limits.{limit}", 1000)
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("chunk", [1, 2, 3])
def test_json_reads_alike_wherever_a_chunk_ends(read, monkeypatch, chunk):
    monkeypatch.setattr("orthosched.formats.text.json_reader.CHUNK", chunk)
    rows = [
        *ROWS,
        *({"duration": k, "demand": 1} for k in range(3)),
        *({"id": f"j{k}", "duration": k, "demand": 1} for k in range(3)),
    ]
    instance = read(
        json.dumps({"capacity": 1234.5, "jobs": rows, "machines": 1234}).replace("1234.5", "1.2345e+3"), None, None
    )
    assert (instance.machines, instance.capacity) == (1234, Decimal("1234.5"))
    assert jobs_of(instance)[1:] == [
        ("007", 2, 4),
        *((str(k + 2), k, 1) for k in range(3)),
        *((f"j{k}", k, 1) for k in range(3)),
    ]


def test_arguments_win_over_the_file_and_one_of_them_must_say(read):
    content = '{"machines": 3, "capacity": 10, "jobs": []}'
    assert (read(content, None, 7).machines, read(content, None, 7).capacity) == (3, 7)
    with pytest.raises(InputError, match=r"Give --machines \(-m\) and --capacity"):
        read(HEAD, None, None)


def test_a_unit_on_one_side_only_is_never_silent(read):
    assert "read as bytes" in read("duration,demand\n1,1K", capacity=2048).warnings[0]
    assert "read as bytes" in read(f"duration,demand\n1,{GIB}", capacity="2GiB").warnings[0]
    with pytest.raises(InputError, match="--demand-unit"):
        read("duration,demand\n1,16", capacity="64GB")
    with pytest.raises(InputError, match="has none"):
        read("duration,demand\n1,16G", capacity=64, skip_oversized=True)


def test_oversized_jobs_are_counted_and_the_others_keep_their_ids(read):
    instance = read("duration,demand\n1,17\n2,16", skip_oversized=True)
    assert jobs_of(instance) == [("1", 2, 16)] and "1 above the capacity" in instance.notes[1]
