import compile from "watr/compile";
import { OVERREAD_BYTES } from "./indexes.ts";

// The libraries for Snappy grow their WebAssembly memory. That detaches an ArrayBuffer, after which V8 checks every
// typed array of the thread on each access, and all the engine's loops take up to twice as long.

/** Expands the elements from `from` up to `fromEnd` into the bytes from `start` up to `end`, and says if they fit. */
const SOURCE = `(module
  (import "host" "memory" (memory 1))
  (func (export "expand") (param $from i32) (param $fromEnd i32) (param $start i32) (param $end i32) (result i32)
    (local $to i32) (local $next i32) (local $tag i32) (local $size i32) (local $back i32)
    (local.set $next (local.get $start))
    (block $done
      (loop $element
        (local.set $to (local.get $next))
        (br_if $done (i32.ge_u (local.get $from) (local.get $fromEnd)))
        (br_if $done (i32.gt_u (local.get $to) (local.get $end)))
        (local.set $tag (i32.load8_u (local.get $from)))
        (local.set $size (i32.add (i32.shr_u (local.get $tag) (i32.const 2)) (i32.const 1)))

        ;; Literal bytes. From 61 up, the size is in the next 1 to 4 bytes.
        (if (i32.eqz (i32.and (local.get $tag) (i32.const 3))) (then
          (local.set $from (i32.add (local.get $from) (i32.const 1)))
          (if (i32.le_u (local.get $size) (i32.const 16))
            (then (v128.store (local.get $to) (v128.load (local.get $from))))
            (else
              (if (i32.gt_u (local.get $size) (i32.const 60)) (then
                (local.set $tag (i32.sub (local.get $size) (i32.const 60)))
                (local.set $size (i32.add (i32.const 1) (i32.and (i32.load (local.get $from))
                  (i32.shr_u (i32.const -1) (i32.sub (i32.const 32) (i32.shl (local.get $tag) (i32.const 3)))))))
                (local.set $from (i32.add (local.get $from) (local.get $tag)))))
              (if (i32.gt_u (local.get $size) (i32.sub (local.get $end) (local.get $to))) (then (return (i32.const 0))))
              (memory.copy (local.get $to) (local.get $from) (local.get $size))))
          (local.set $from (i32.add (local.get $from) (local.get $size)))
          (local.set $next (i32.add (local.get $to) (local.get $size)))
          (br $element)))

        ;; A copy of earlier output, whose distance is in 11, 16 or 32 bits.
        (if (i32.and (local.get $tag) (i32.const 2))
          (then (if (i32.and (local.get $tag) (i32.const 1))
            (then
              (local.set $back (i32.load offset=1 (local.get $from)))
              (local.set $from (i32.add (local.get $from) (i32.const 5))))
            (else
              (local.set $back (i32.load16_u offset=1 (local.get $from)))
              (local.set $from (i32.add (local.get $from) (i32.const 3))))))
          (else
            (local.set $size (i32.add (i32.and (i32.shr_u (local.get $tag) (i32.const 2)) (i32.const 7)) (i32.const 4)))
            (local.set $back (i32.or (i32.load8_u offset=1 (local.get $from))
              (i32.shl (i32.shr_u (local.get $tag) (i32.const 5)) (i32.const 8))))
            (local.set $from (i32.add (local.get $from) (i32.const 2)))))
        (if (i32.ge_u (i32.sub (local.get $back) (i32.const 1)) (i32.sub (local.get $to) (local.get $start)))
          (then (return (i32.const 0))))
        (local.set $next (i32.add (local.get $to) (local.get $size)))
        (if (i32.ge_u (local.get $back) (i32.const 8)) (then
          (loop $words
            (i64.store (local.get $to) (i64.load (i32.sub (local.get $to) (local.get $back))))
            (br_if $words (i32.lt_u (local.tee $to (i32.add (local.get $to) (i32.const 8))) (local.get $next))))
          (br $element)))
        (loop $bytes
          (i32.store8 (local.get $to) (i32.load8_u (i32.sub (local.get $to) (local.get $back))))
          (br_if $bytes (i32.lt_u (local.tee $to (i32.add (local.get $to) (i32.const 1))) (local.get $next))))
        (br $element)))
    (i32.and (i32.eq (local.get $from) (local.get $fromEnd)) (i32.eq (local.get $to) (local.get $end)))))`;

/** Node's types leave this global out. */
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { readonly buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { readonly exports: Pick<Expander, "expand"> };
};

const MODULE = new WebAssembly.Module(compile(SOURCE));

const PAGE_BYTES = 2 ** 16;

/** A copy may write this far past the end before the end is checked. */
const SLACK_BYTES = 128;

/** Enough for the pages of the usual writers. A larger page gets memory of its own. */
const KEPT_BYTES = 8 * 2 ** 20;

/** Three stored bytes give at most 64. */
const GREATEST_RATIO = 22;

interface Expander {
  readonly bytes: Uint8Array;
  readonly expand: (from: number, fromEnd: number, start: number, end: number) => number;
}

function expanderWith(size: number): Expander {
  const pages = Math.ceil(size / PAGE_BYTES);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  const { expand } = new WebAssembly.Instance(MODULE, { host: { memory } }).exports;
  return { bytes: new Uint8Array(memory.buffer), expand };
}

const kept = expanderWith(KEPT_BYTES);

/** The tag of a literal whose size, less one, follows in two bytes. */
const LONG_LITERAL = 61 << 2;

/** Bit-packed pages seldom compress at all. */
const isOneLiteral = (stored: Uint8Array, at: number, size: number): boolean =>
  stored[at] === LONG_LITERAL && stored[at + 1] + 256 * stored[at + 2] === size - 1 && at + 3 + size === stored.length;

/** The data starts with its size, as a varint. */
export const pastSize = (stored: Uint8Array): number => stored.findIndex((byte) => byte < 128) + 1;

export function decompressSnappy(stored: Uint8Array, size: number): Uint8Array {
  if (size < 0 || size > GREATEST_RATIO * stored.length) throw new Error("its size is impossible");
  const first = pastSize(stored);
  if (isOneLiteral(stored, first, size)) return stored.subarray(stored.length - size);
  const end = stored.length + size;
  const { bytes, expand } = end + SLACK_BYTES <= KEPT_BYTES ? kept : expanderWith(end + SLACK_BYTES);
  bytes.set(stored);
  if (!expand(first, stored.length, stored.length, end)) throw new Error("it does not give the size that it declares");
  return bytes.slice(stored.length, end + OVERREAD_BYTES).subarray(0, size);
}
