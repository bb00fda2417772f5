// Compiles the AssemblyScript routines and embeds them in a TypeScript module.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

let binary;
const { error, stderr } = await asc.main(
  'src/numeric/assembly/index.ts --outFile routines.wasm -O3 --enable simd --runtime stub --noAssert --use abort='.split(
    ' ',
  ),
  { writeFile: (_name, contents) => void (binary = contents) },
);
if (error) throw new Error(`The routines did not compile:\n${stderr}`);

// By renaming, since a check or an example may be reading the module.
const draft = `.cache/routines-${process.pid}`;
mkdirSync('.cache', { recursive: true });
writeFileSync(
  draft,
  `// Written by scripts/build-simd.mjs.\nexport const SIMD_BASE64: string = '${Buffer.from(binary).toString('base64')}';\n`,
);
renameSync(draft, 'src/numeric/simd-binary.generated.ts');
