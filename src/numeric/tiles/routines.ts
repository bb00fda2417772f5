import { SIMD_BASE64 } from '../simd-binary.generated';
import { type TileRoutines, TILE, fillZigguratTables, LAYERS } from './interface';
import { createPlainRoutines } from './plain-routines';

type Address = 'FIRST' | 'SECOND' | 'SUMMARY' | 'STATE' | 'POWERS' | 'EDGES' | 'HEIGHTS';
type Exports = TileRoutines &
  Record<Address, { value: number }> & { memory: WebAssembly.Memory; preparePowers(): void };

/** A new instance of the routines. Throws where WebAssembly or its SIMD instructions are missing or forbidden. */
export function instantiateSimd(): WebAssembly.Exports {
  const binary = Uint8Array.from(atob(SIMD_BASE64), (character) => character.charCodeAt(0));
  return new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
}

export function loadSimdRoutines(): TileRoutines {
  const wasm = instantiateSimd() as unknown as Exports;
  const doubles = (address: Address, length: number): Float64Array =>
    new Float64Array(wasm.memory.buffer, wasm[address].value, length);

  doubles('POWERS', 256).forEach((_, j, powers) => (powers[j] = 2 ** (j / 256)));
  wasm.preparePowers();
  fillZigguratTables(doubles('EDGES', LAYERS + 1), doubles('HEIGHTS', LAYERS + 1));

  return {
    ...wasm,
    simd: true,
    first: doubles('FIRST', TILE),
    second: doubles('SECOND', TILE),
    summary: doubles('SUMMARY', 4),
    state: new Int32Array(wasm.memory.buffer, wasm.STATE.value, 16),
    indices: new Int32Array(wasm.memory.buffer, wasm.SECOND.value, 2 * TILE),
  };
}

let loaded: TileRoutines | undefined;
const heads: (Float64Array | undefined)[] = [];

/** The fastest routines that the host allows, loaded on first use. */
export function tileRoutines(): TileRoutines {
  return loaded ?? load();
}

function load(): TileRoutines {
  try {
    loaded = loadSimdRoutines();
  } catch {
    loaded = createPlainRoutines();
  }
  return loaded;
}

/** The first `count` numbers of the first tile. Views are cached: making one costs as much as copying 300 numbers. */
export function tileHead(count: number): Float64Array {
  return (heads[count] ??= tileRoutines().first.subarray(0, count));
}

/**
 * Tells whether the library's fast WebAssembly routines are in use here.
 *
 * They use SIMD instructions, which work on several numbers at once. Where WebAssembly is forbidden, as under
 * a strict content security policy, or has too little address space,
 * plain JavaScript gives the same results within rounding, more slowly.
 */
export function usesSimd(): boolean {
  return tileRoutines().simd;
}
