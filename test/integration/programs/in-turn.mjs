// Usage: in-turn.mjs PROGRAM... It runs each as far as a process of its own would, but loads the library once.
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';

for (const file of process.argv.splice(2)) {
  console.log(`\nStarted ${file}`);
  await import(pathToFileURL(file).href);
  // Node emits the event again only after a turn of the event loop, which a module already loaded does not take.
  await setImmediate();
  // A program that leaves a timer, a thread or a connection open never gets past this line.
  await once(process, 'beforeExit');
}
console.log('All have ended.');
