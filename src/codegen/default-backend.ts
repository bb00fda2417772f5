// The one place outside `wasm/` that names it.
export { wasmBackend as defaultBackend } from './wasm/emit';
