// A TypeDoc plugin that links names in the manual to the reference, and functions to the guides that explain them.
import { CommentTag, PageKind, ReflectionKind, Renderer } from 'typedoc';
import { teaches } from './typedoc-guides.mjs';
import { commentOf } from './typedoc-topics.mjs';

const MOST_GUIDES = 2;
/** How many mentions a heading is worth if it spells the name, as "Particle filters" spells `particleFilter`. */
const HEADING_WEIGHT = 10;

const exportsOf = (project) =>
  project.getChildrenByKind(ReflectionKind.Module).flatMap(({ children }) => children);

/** Returns a function that finds the export, if any, that a piece of inline code names. */
function exportFinder(project) {
  const entries = new Map(exportsOf(project).map((entry) => [entry.name, entry]));
  const members = new Set(project.getReflectionsByKind(ReflectionKind.SomeMember).map(({ name }) => name));
  return (code) => {
    const [, name, rest] = code.match(/^(\w+)($|[(<].*|\.start\b.*)/) ?? [];
    // A plain word such as `simulate` or `beta` may mean a callback or a field, unless it is called with options.
    const isInDoubt = members.has(name) && /^[a-z]+$/.test(name) && !/^\([{)]/.test(rest);
    return isInDoubt ? undefined : entries.get(name);
  };
}

/** Teaches the Markdown parser to link inline code to `urlOf(code)`, outside headings and other links. */
function linkCode(parser, urlOf) {
  parser.core.ruler.push('link_code', ({ tokens }) => {
    tokens.forEach(({ children }, index) => {
      const isHeading = tokens[index - 1]?.type === 'heading_open';
      let isInLink = false;
      for (const token of children ?? []) {
        if (token.type.startsWith('link_')) isInLink = token.type === 'link_open';
        if (token.type !== 'code_inline') continue;
        // TypeDoc makes an anchor from a heading's text alone, while GitHub keeps its code too.
        if (isHeading) token.children = [{ type: 'text', content: token.content }];
        else if (!isInLink) token.meta = { url: urlOf(token.content) };
      }
    });
  });
  const render = parser.renderer.rules.code_inline;
  parser.renderer.rules.code_inline = (tokens, index, ...rest) => {
    const [code, url] = [render(tokens, index, ...rest), tokens[index].meta?.url];
    return url ? `<a href="${url}">${code}</a>` : code;
  };
}

/**
 * The guides that speak of any of `entries`, the fullest first. A guide's `target` is the section whose heading spells
 * the name, or else the first whose example calls it, or else the one that mentions it most.
 */
function guidesOn(entries, sections) {
  const names = entries.map(({ name }) => name).join('|');
  const inProse = new RegExp(`\`(${names})\\b`, 'g');
  const inExample = new RegExp(`(?<![\\w.\`])(${names})[(<]`, 'g');
  const spelling = new RegExp(`^(the)?(${names})s?$`, 'i');
  const guides = new Map();
  for (const { guide, text, target } of sections) {
    const [mentions, calls] = [inProse, inExample].map((pattern) => text.match(pattern)?.length ?? 0);
    const isSpelt = spelling.test(target.name.replace(/\W/g, ''));
    const rank = isSpelt ? Infinity : calls > 0 ? Number.MAX_VALUE : mentions;
    if (rank === 0) continue;
    const best = guides.get(guide) ?? { guide, total: 0, rank: 0 };
    if (rank > best.rank) Object.assign(best, { rank, target });
    best.total += mentions + calls + (isSpelt ? HEADING_WEIGHT : 0);
    guides.set(guide, best);
  }
  return [...guides.values()].sort((a, b) => b.total - a.total);
}

/** A function that no guide names is given the guide that says most about its topic. */
function guidesTo(entry, sections) {
  const own = guidesOn([entry], sections).slice(0, MOST_GUIDES);
  // A second guide that says much less only uses the function in passing.
  if (own.length > 0) return own.filter(({ total }) => 2 * total > own[0].total).map(({ target }) => target);
  const topic = entry.parent.categories?.find(({ children }) => children.includes(entry)) ?? entry.parent;
  return guidesOn(topic.children, sections)
    .slice(0, 1)
    .map(({ guide }) => guide);
}

function linkToGuides(project, sections) {
  for (const entry of exportsOf(project)) {
    if (!entry.kindOf([ReflectionKind.Function, ReflectionKind.Class])) continue;
    const list = guidesTo(entry, sections).flatMap((target) => {
      const text = target.parent.isDocument() ? `${target.parent.name}: ${target.name}` : target.name;
      return [
        { kind: 'text', text: '\n- ' },
        { kind: 'inline-tag', tag: '@link', text, target },
      ];
    });
    if (list.length > 0) commentOf(entry).blockTags.unshift(new CommentTag('@guides', list));
  }
}

export function load(app) {
  let findExport, page;
  const urlOf = (code) => {
    const isManual = page.pageKind === PageKind.Document || page.pageKind === PageKind.Index;
    const entry = isManual && findExport(code);
    return entry && app.renderer.router.relativeUrl(page.model, entry);
  };
  app.on('bootstrapEnd', () => app.options.setValue('markdownItLoader', (parser) => linkCode(parser, urlOf)));
  app.renderer.on(Renderer.EVENT_BEGIN_PAGE, (event) => (page = event));
  app.renderer.on(Renderer.EVENT_BEGIN, ({ project }) => {
    findExport = exportFinder(project);
    linkToGuides(
      project,
      app.renderer.router.sections.filter(({ guide }) => teaches(guide)),
    );
  });
}
