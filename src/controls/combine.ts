import type { Control } from '../engine/control';
import { aControl, NO_CONTROL } from '../engine/options';

/**
 * Makes one control that applies several in turn, each to the particles that the one before left.
 *
 * The estimate of Z stays exactly unbiased when each is resampling, reallocation or pruning. With a rejection
 * control among them it is only consistent: its error vanishes as the number of particles grows. With
 * {@link injectParticles}, it may be that of a changed model.
 *
 * @param controls - The controls, in the order in which they act. Each keeps its own `when`.
 * @example
 * ```ts
 * combineControls(partialRejectionControl({ when: essBelow(0.8) }), resample({ when: every(10) }));
 * ```
 */
export function combineControls<State = unknown>(...controls: Control<State>[]): Control<NoInfer<State>> {
  controls.forEach((control, index) =>
    aControl<State>()(`Argument ${index + 1} of combineControls`, control),
  );
  return {
    restarts: controls.some((control) => control.restarts),
    changesModel: controls.some((control) => control.changesModel),
    memoryKind: controls.map((control) => control.memoryKind),
    apply(context) {
      const memories = context.memory as readonly unknown[] | undefined;
      context.memory = controls.map((control, index) => {
        context.memory = memories?.[index];
        if (control.restarts || context.ess > 0) control.apply(context);
        return context.memory;
      });
    },
  };
}

/** A control that does nothing, so that the particles are never resampled and stay independent. */
export function noControl(): Control {
  return NO_CONTROL;
}
