export { cycleMoves, mixMoves, type MoveChoice, onFields, repeatMove } from './combinators';
export {
  gibbs,
  type Jump,
  metropolisHastings,
  type MoveProposal,
  type Propose,
  type Proposed,
  reversibleJump,
} from './custom-moves';
export { hamiltonianMove, type HamiltonianMoveOptions } from './hamiltonian-move';
export { independenceMove, type IndependenceMoveOptions } from './independence-move';
export type { Move } from './move';
export { moveFunction, type MoveFunctionOptions } from './move-function';
export { randomWalk, type RandomWalkOptions } from './random-walk';
export type { MoveContext } from './target';
