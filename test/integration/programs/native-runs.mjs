import build, { series } from './native-models.mjs';

export default (seed, _index, data) => build({ ...data, seed }).run(series);
