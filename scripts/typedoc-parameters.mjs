// A TypeDoc plugin that gives every parameter its description, and warns of any that has none.
import { Comment, Converter, ParameterReflection, ReflectionFlag, ReflectionKind } from 'typedoc';

/** An algorithm takes the arguments of its `start` as one list, which this spells out. */
function spellOut(context, signature, _declaration, compilerSignature) {
  const [list] = signature.parameters ?? [];
  if (list?.name !== 'given' || list.type.type !== 'tuple') return;
  context.project.removeReflection(list);
  // TypeDoc takes a parameter with a default value for a required one.
  const { minLength } = context.checker.getTypeOfSymbol(compilerSignature.parameters[0]).target;
  signature.parameters = list.type.elements.map(({ name, element }, index) => {
    const parameter = new ParameterReflection(name, ReflectionKind.Parameter, signature);
    parameter.type = element;
    parameter.setFlag(ReflectionFlag.Optional, index >= minLength);
    context.project.registerReflection(parameter, undefined, undefined);
    return parameter;
  });
}

const signaturesIn = (project) => project.getReflectionsByKind(ReflectionKind.SomeSignature);

/** A signature's own `@param` comes first, then one of another overload, then one of the function that `start` belongs to. */
function tagFor(name, signature) {
  for (let owner = signature; !owner.kindOf(ReflectionKind.SomeModule); owner = owner.parent) {
    const tags = [owner, ...(owner.signatures ?? [])].flatMap(
      ({ comment }) => comment?.getTags('@param') ?? [],
    );
    const tag = tags.find((one) => one.name === name);
    if (tag) return tag;
  }
}

function shareDescriptions({ project }) {
  for (const signature of signaturesIn(project)) {
    for (const parameter of signature.parameters ?? []) {
      const tag = tagFor(parameter.name, signature);
      if (tag) parameter.comment ??= new Comment(Comment.cloneDisplayParts(tag.content));
    }
  }
  for (const { comment } of Object.values(project.reflections)) comment?.removeTags('@param');
}

/** TypeDoc takes any initialiser for a default, even an option's rule. Only a parameter's literal tells the reader anything. */
function hideInitialisers({ project }) {
  for (const reflection of Object.values(project.reflections)) {
    if (reflection.defaultValue === undefined) continue;
    if (reflection.isParameter()) {
      if (/^([-\d'"[{]|(true|false|null|Infinity)$)/.test(reflection.defaultValue)) continue;
      reflection.setFlag(ReflectionFlag.Optional, true);
    }
    delete reflection.defaultValue;
  }
}

/** Functions, methods and a model's callbacks need descriptions. A function type inside another type does not. */
function needsDescriptions({ parent }) {
  if (parent.kindOf(ReflectionKind.TypeLiteral))
    return (
      parent.parent.kindOf(ReflectionKind.Property) && parent.parent.parent.kindOf(ReflectionKind.Interface)
    );
  return parent.kindOf([ReflectionKind.Function, ReflectionKind.Method, ReflectionKind.Constructor]);
}

export function load(app) {
  app.converter.on(Converter.EVENT_CREATE_SIGNATURE, spellOut);
  // Before TypeDoc's own handling, which knows only a signature's own tags.
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, shareDescriptions, 1000);
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, hideInitialisers);
  app.on('validateProject', (project) => {
    for (const signature of signaturesIn(project).filter(needsDescriptions)) {
      const bare = (signature.parameters ?? []).filter(({ name, comment }) => name !== 'this' && !comment);
      if (bare.length > 0)
        app.logger.validationWarning(
          `${signature.getFriendlyFullName()} needs a @param for ${bare.map(({ name }) => name).join(', ')}`,
        );
    }
  });
}
