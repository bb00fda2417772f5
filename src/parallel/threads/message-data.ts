// Only an object's fields can be sent to a thread. Using a getter or method that stayed behind is an error there.
import { isRecord } from '../../errors/checks';
import { SmcError } from '../../errors/smc-error';
import { classesOf, kindOf } from '../../shape/copy-data';

export interface MessageData<Value> {
  readonly value: Value;
  /** Each instance in it, with its class and the members that it will lose. One message keeps their identities. */
  readonly losses: readonly (readonly [object, string, readonly string[]])[];
}

/** The built-in classes that `structuredClone` keeps. */
const KEPT =
  /^(Array|Map|Set|Date|RegExp|\w*Error|DataView|\w*ArrayBuffer|TypedArray|(Big)?(Float|Int|Uint)\d+(Clamped)?Array)$/;

export function wrap<Value>(value: Value): MessageData<Value> {
  const losses: [object, string, string[]][] = [];
  const seen = new Set<unknown>([value]);
  for (const part of seen) {
    if (typeof part !== 'object' || part === null) continue;
    const lost = isRecord(part)
      ? []
      : classesOf(part).filter(({ constructor }) => !KEPT.test(constructor.name));
    const names = lost
      .flatMap((prototype) => Object.getOwnPropertyNames(prototype))
      .filter((name) => name !== 'constructor');
    if (names.length > 0) losses.push([part, part.constructor.name, names]);
    if (ArrayBuffer.isView(part)) continue;
    const inner = ['Map', 'Set'].includes(kindOf(part)) ? [...(part as Set<unknown>)] : Object.values(part);
    for (const own of inner) if (typeof own === 'object') seen.add(own);
  }
  return { value, losses };
}

export function unwrap<Value>({ value, losses }: MessageData<Value>): Value {
  for (const [instance, kind, names] of losses) {
    const traps = Object.create(Object.getPrototypeOf(instance));
    for (const name of new Set(names)) {
      const get = (): never => {
        const message = `An instance of ${kind} has no ${name} on a worker thread, since only its fields can be sent there. Pass plain data, and make the instance in the module.`;
        throw new SmcError('INVALID_OBSERVATION', message);
      };
      Object.defineProperty(traps, name, { get });
    }
    Object.setPrototypeOf(instance, traps);
  }
  return value;
}
