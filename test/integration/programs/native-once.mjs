// Prints the result of a filter that asks for the native back end.
import run from './native-runs.mjs';

const { logZ, warnings } = run(1, 0, { isNative: true, strict: false });
console.log(JSON.stringify({ logZ, warnings }));
