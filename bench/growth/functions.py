"""Each function of strings, arrays and maps, on one value of N characters or elements."""

from __future__ import annotations

import re

from bench.growth.case import Case, sql_case
from conformance.sail import CHECKOUT

VALUES = {
    "s": "concat(repeat('aé b,', id + $N DIV 5), 'end')",
    "digits": "repeat('12', id + $N DIV 2)",
    "bytes": "binary(repeat('ab', id + $N DIV 2))",
    "url": "concat('http://example.org/p?', repeat('a=%20&', id + $N DIV 6), 'k=v')",
    "a": "transform(sequence(1, int(id) + $N), x -> int(x * 7919L % 1000003))",
    "texts": "transform(sequence(1, int(id) + $N), x -> string(x))",
    "floats": "transform(sequence(1, int(id) + $N), x -> float(x))",
    "pairs": "transform(sequence(1, int(id) + $N), x -> struct(x, -x))",
    "m": "map_from_arrays(sequence(1, int(id) + $N), sequence(1, int(id) + $N))",
    "n": "int(id) + $N",
    "lcase": "concat(repeat('aé b,', id + $N DIV 5), 'end') COLLATE UTF8_LCASE",
    "words": "transform(sequence(1, int(id) + $N DIV 10), x -> string(x * 7919L % 1000003) COLLATE UNICODE_CI)",
}

CALLS = {
    "(s)": "ascii bit_length char_length character_length collation initcap is_valid_utf8 lcase len length lower ltrim "
    "make_valid_utf8 mask octet_length quote reverse rtrim sentences soundex trim try_validate_utf8 ucase upper "
    "url_encode validate_utf8",
    "(bytes)": "base64 hex to_base32",
    "(digits)": "luhn_check to_binary try_to_binary unbase64 unhex",
    "(to_base32(bytes))": "from_base32",
    "(url)": "try_url_decode url_decode",
    "(url, 'QUERY', 'k')": "parse_url try_parse_url",
    "(n)": "char chr space",
    "(n, 2)": "format_number",
    "(s, s)": "concat endswith startswith",
    "(s, substr(s, n DIV 2))": "contains instr",
    "(substr(s, n DIV 2), s)": "locate position",
    "(s, 'aé b,')": "btrim",
    "(s, 'UTF8_BINARY')": "collate",
    "('-', texts)": "concat_ws",
    "(bytes, 'UTF-8')": "decode",
    "(s, 'UTF-16')": "encode",
    "(2, 'a', s)": "elt",
    "('end', s)": "find_in_set",
    "('%s and %s', s, s)": "format_string printf",
    "(s, '%b_a%x%')": "ilike like",
    "(s, 'b,e[a-z]+$')": "regexp regexp_instr regexp_like regexp_substr rlike",
    "(s, '(b),')": "regexp_count regexp_extract regexp_extract_all split",
    "(s, 'b,', 'xyz')": "regexp_replace replace translate",
    "(s, 'a short text')": "jaro_winkler_similarity levenshtein",
    "(s, n DIV 2)": "left right substr substring",
    "(s, 2 * n, 'xé')": "lpad rpad",
    "(s, s, n DIV 2)": "overlay",
    "('ab', n)": "array_repeat repeat",
    "(s, ',', n DIV 6)": "split_part substring_index",
    "(array_join(texts, ':v,'))": "str_to_map",
    "(bytes, 'hex')": "to_char to_varchar",
    "(concat(space(n), '12'), '99')": "to_number try_to_number",
    "(a)": "array_compact array_distinct array_max array_min array_size array_sort cardinality size sort_array "
    "explode explode_outer posexplode posexplode_outer",
    "(a, n)": "array_append array_contains array_position array_prepend array_remove element_at get try_element_at",
    "(a, transform(a, x -> -x))": "array_except array_intersect array_union arrays_overlap arrays_zip",
    "(a, a)": "array struct",
    "(a, 2, 0)": "array_insert",
    "(a, 2, n)": "slice",
    "(texts, ',')": "array_join",
    "(transform(a, x -> array(x, x)))": "flatten",
    "(a, x -> x >= 0)": "filter forall transform",
    "(a, x -> x < 0)": "exists",
    "(a, 0L, (total, x) -> total + x)": "aggregate reduce",
    "(a, a, (x, y) -> x - y)": "zip_with",
    "(pairs)": "inline inline_outer map_from_entries",
    "('k', a)": "map named_struct",
    "(texts, a)": "map_from_arrays",
    "(m)": "map_entries map_keys map_values",
    "(m, n)": "map_contains_key",
    "(m, transform_keys(m, (k, v) -> -k))": "map_concat",
    "(m, (k, v) -> v > 1)": "map_filter transform_values",
    "(m, (k, v) -> -k)": "transform_keys",
    "(m, m, (k, v, w) -> v + w)": "map_zip_with",
    "(1, n)": "sequence",
    "(2, a, a)": "stack",
    "(floats)": "vector_avg vector_norm vector_normalize vector_sum",
    "(floats, floats)": "vector_cosine_similarity vector_inner_product vector_l2_distance",
}

COLLATED_CALLS = {
    "(lcase)": "initcap",
    "(lcase, 'É B')": "btrim contains endswith instr replace",
    "(lcase, 'B,', 'xy')": "regexp_replace translate",
    "(lcase, 'B,', n DIV 6)": "split_part substring_index",
    "('END', lcase)": "find_in_set",
    "(lcase, '%B_A%x%')": "like",
    "(words)": "array_distinct sort_array",
    "(words, reverse(words))": "array_except",
}

LINGUISTIC_ROWS = "(SELECT concat('guest ', id * 7919 % 1000003) COLLATE de_CI AS c FROM range($N))"
OVER_ROWS = {
    "collated sort": f"SELECT count(*) FROM (SELECT c FROM {LINGUISTIC_ROWS} ORDER BY c OFFSET 1)",
    "collated join": f"SELECT count(*) FROM {LINGUISTIC_ROWS} a JOIN {LINGUISTIC_ROWS} b USING (c)",
    **{
        f"{sketch} sketch": f"SELECT length({call}) FROM range($N)"
        for sketch, call in [
            ("hll", "hll_sketch_agg(id)"),
            ("theta", "theta_sketch_agg(id)"),
            ("kll", "kll_sketch_agg_bigint(id)"),
        ]
    },
}

FAMILIES = ["Strings and bytes", "Collations", "Arrays, maps and structs"]
GENERATORS = re.compile(r"explode|inline|stack")
TEXT_SIZE = 400_000
ARRAY_SIZE = 50_000


def _documented() -> set[str]:
    page = (CHECKOUT / "docs/functions.md").read_text()
    return {name for title in FAMILIES for name in re.findall(r"`(\w+)`", page.split(f"### {title}")[1].split("#")[0])}


def _case(name: str, arguments: str, prefix: str = "") -> Case:
    used = [value for value in VALUES if re.search(rf"(?<![\w'%]){value}(?![\w'])", arguments)]
    row = f"(SELECT {', '.join(f'{VALUES[value]} AS {value}' for value in used)} FROM range(1))"
    call = f"SELECT {name}{arguments} FROM {row}"
    summary = "count(*)" if GENERATORS.search(name) else "hash(to_json(struct(*)))" if _gives_map(name) else "hash(*)"
    is_text = {"s", "lcase", "digits", "bytes", "url"} & set(used)
    return sql_case(prefix + name, TEXT_SIZE if is_text else ARRAY_SIZE, f"SELECT {summary} FROM ({call})")


def _gives_map(name: str) -> bool:
    """A map cannot be hashed."""
    return "map" in name or name.startswith("transform_")


def cases() -> list[Case]:
    found = [_case(name, arguments) for arguments, names in CALLS.items() for name in names.split()]
    if missing := _documented() - {case.name for case in found}:
        raise SystemExit(f"bench/growth/functions.py has no call of {', '.join(sorted(missing))}")
    found += [_case(name, given, "collated ") for given, names in COLLATED_CALLS.items() for name in names.split()]
    return found + [sql_case(name, 10_000, query) for name, query in OVER_ROWS.items()]
