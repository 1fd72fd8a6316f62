import { DatabaseFile, type FileKind } from "../../../storage/local/sqlite-files.ts";
import type { Library } from "./library.ts";

// SQLite's build for WebAssembly has no files. These are its calls for them, which all pass through the confinement.

const LONGEST_PATH = 4096;
const SECTOR_BYTES = 4096;

/** What SQLite can only report as a number. */
export interface Vfs {
  /** Whether the connection at work may change files. */
  writes: boolean;
  failure: unknown;
}

export function installVfs({ capi, wasm, vfs: installer }: Library): Vfs {
  const state: Vfs = { writes: false, failure: undefined };
  const files = new Map<number, DatabaseFile>();
  const fileAt = (pointer: number) => files.get(pointer) as DatabaseFile;
  const pathAt = (pointer: number): string => wasm.cstrToJs(pointer) ?? "";
  const bytesAt = (pointer: number, length: number) => wasm.heap8u().subarray(pointer, pointer + length);
  const attempt = (code: number, action: () => unknown): number => {
    try {
      action();
      return capi.SQLITE_OK;
    } catch (error) {
      state.failure = error;
      return code;
    }
  };
  const io = (action: () => unknown): number => attempt(capi.SQLITE_IOERR, action);
  const kindOf = (flags: number): FileKind => {
    if (flags & capi.SQLITE_OPEN_MAIN_DB) return "database";
    return flags & capi.SQLITE_OPEN_WAL ? "log" : "journal";
  };

  const fileMethods = Object.assign(new capi.sqlite3_io_methods(), { $iVersion: 1 });
  const methodsOfFiles = {
    xClose(pointer: number) {
      const file = fileAt(pointer);
      files.delete(pointer);
      return io(() => file.close());
    },
    xRead(pointer: number, target: number, length: number, offset: bigint) {
      let count = 0;
      const code = io(() => (count = fileAt(pointer).read(bytesAt(target, length), Number(offset))));
      if (code !== capi.SQLITE_OK || count === length) return code;
      bytesAt(target, length).fill(0, count);
      return capi.SQLITE_IOERR_SHORT_READ;
    },
    xWrite: (pointer: number, source: number, length: number, offset: bigint) =>
      io(() => fileAt(pointer).write(bytesAt(source, length), Number(offset))),
    xTruncate: (pointer: number, size: bigint) => io(() => fileAt(pointer).truncate(Number(size))),
    xSync: (pointer: number) => io(() => fileAt(pointer).sync()),
    xFileSize: (pointer: number, answer: number) => io(() => wasm.poke64(answer, BigInt(fileAt(pointer).size()))),
    xLock: (pointer: number, level: number) => attempt(capi.SQLITE_BUSY, () => fileAt(pointer).lock(level)),
    xUnlock: (pointer: number, level: number) => io(() => fileAt(pointer).unlock(level)),
    // Always, so that SQLite never undoes a journal: it may be that of a program which is still writing.
    xCheckReservedLock: (_pointer: number, answer: number) => io(() => wasm.poke32(answer, 1)),
    xFileControl: () => capi.SQLITE_NOTFOUND,
    xSectorSize: () => SECTOR_BYTES,
    xDeviceCharacteristics: () => 0,
  };

  const methodsOfSystem = {
    xOpen: (_vfs: number, name: number, pointer: number, flags: number, granted: number) =>
      attempt(capi.SQLITE_CANTOPEN, () => {
        wasm.pokePtr(pointer, 0);
        files.set(pointer, new DatabaseFile(pathAt(name), kindOf(flags), state.writes));
        wasm.pokePtr(pointer, fileMethods.pointer);
        if (granted) wasm.poke32(granted, state.writes ? flags : capi.SQLITE_OPEN_READONLY);
      }),
    xDelete: (_vfs: number, name: number) => io(() => state.writes && DatabaseFile.remove(pathAt(name))),
    xAccess: (_vfs: number, name: number, _flags: number, answer: number) =>
      io(() => wasm.poke32(answer, Number(DatabaseFile.hasContent(pathAt(name))))),
    xFullPathname: (_vfs: number, name: number, room: number, target: number) =>
      attempt(capi.SQLITE_CANTOPEN, () => {
        const path = Buffer.from(`${DatabaseFile.resolve(pathAt(name))}\0`);
        if (path.length > room) throw new Error("The path is too long.");
        wasm.heap8u().set(path, target);
      }),
    xGetLastError: () => 0,
  };

  const usual = new capi.sqlite3_vfs(capi.sqlite3_vfs_find(null)) as unknown as Record<string, number>;
  const { $xRandomness, $xSleep, $xCurrentTime, $xCurrentTimeInt64 } = usual;
  const system = Object.assign(new capi.sqlite3_vfs(), {
    $iVersion: 2,
    $szOsFile: wasm.ptrSizeof,
    $mxPathname: LONGEST_PATH,
    $xRandomness,
    $xSleep,
    $xCurrentTime,
    $xCurrentTimeInt64,
  });
  // The library's declarations have numbers for 64-bit arguments, which are bigints.
  installer.installVfs({
    io: { struct: fileMethods, methods: methodsOfFiles as object },
    vfs: { struct: system, methods: methodsOfSystem as object, name: "piezo", asDefault: true },
  });
  return state;
}
