// Keys and names come from rows and agents. They enter the page only as text nodes.
'use strict';

const WINDOW_SECONDS = 60;
const MAX_AGENTS = 100;
const MAX_HOT_KEYS = 5;
const STATES = { proven: ['proven', 'good'], idle: ['idle', ''], ttl: ['on TTL', 'bad'] };

/** For each keyspace's name, its samples within the window, oldest first. */
let history = new Map();
let uptime = 0;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function svg(tag, attributes, ...children) {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children);
  return node;
}

const fill = (id, ...children) => document.getElementById(id).replaceChildren(...children);
const rounded = (n) => n.toLocaleString('en', { maximumSignificantDigits: 3 });
const count = (n) => Math.round(n).toLocaleString('en');
const percent = (ratio) => `${rounded(ratio * 100)}%`;

function scaled(n, units) {
  if (n === null) return 'unknown';
  const [size, unit] = units.find(([least]) => n >= least) ?? units.at(-1);
  return n === 0 ? '0' : `${rounded(n / size)} ${unit}`;
}

const time = (seconds) => scaled(seconds,
  [[86400, 'd'], [3600, 'h'], [60, 'min'], [1, 's'], [1e-3, 'ms'], [1e-6, 'µs'], [1e-9, 'ns']]);
const bytes = (n) => scaled(n, [[2 ** 30, 'GiB'], [2 ** 20, 'MiB'], [1024, 'KiB'], [1, 'B']]);

function cost(n, unit) {
  if (unit === 'nanoseconds') return time(n / 1e9);
  return unit === 'bytes' ? bytes(n) : rounded(n);
}

function state(name) {
  const [label, tone] = STATES[name] ?? [name, ''];
  return element('span', `state ${tone}`, label);
}

function facts(pairs) {
  return pairs.map(([name, value]) =>
    element('div', '', element('dt', '', name), element('dd', '', value)));
}

function table(headings, rows) {
  const row = (tag, cells) => element('tr', '', ...cells.map((cell) => element(tag, '', cell)));
  return element('table', '', row('th', headings), ...rows.map((cells) => row('td', cells)));
}

/** Draws lines of {field, tone, label}, and a dashed limit unless that is null. */
function chart(title, samples, lines, format, limit = null, limitName = '') {
  const values = lines.flatMap((line) => samples.map((sample) => sample[line.field] ?? 0));
  const top = Math.max(limit ?? 0, ...values);
  const y = (value) => 100 - (top > 0 ? (90 * value) / top : 0);
  const paths = lines.map((line) => {
    const points = samples.map((sample, i) => {
      if (sample[line.field] === null) return '';
      const joined = i > 0 && samples[i - 1][line.field] !== null;
      const x = 100 - (100 * (uptime - sample.at)) / WINDOW_SECONDS;
      return `${joined ? 'L' : 'M'}${x} ${y(sample[line.field])}`;
    });
    return svg('path', { class: line.tone, d: points.join('') });
  });
  const legend = lines.map((line) => {
    const latest = samples.at(-1)[line.field];
    return element('b', line.tone, `${latest === null ? '–' : format(latest)} ${line.label}`);
  });
  if (limit !== null) {
    paths.push(svg('path', { class: 'limit bad', d: `M0 ${y(limit)}H100` }));
    legend.push(`${limitName} ${format(limit)} (dashed)`);
  }
  return element('figure', '',
    element('figcaption', '', element('span', '', title), ...legend),
    svg('svg', { viewBox: '0 0 100 100', preserveAspectRatio: 'none', role: 'img', 'aria-label': title },
      ...paths),
    element('div', 'axis muted',
      element('span', '', `last ${WINDOW_SECONDS} s`), element('span', '', `0 to ${format(top)}`)));
}

function sampled(keyspace) {
  const samples = (history.get(keyspace.name) ?? []).filter((s) => uptime - s.at <= WINDOW_SECONDS);
  // Counts move a batch at a time, so a rate is taken over a few seconds.
  const earlier = samples.find((s) => uptime - s.at <= 4) ?? samples.at(-1);
  const rate = (field) =>
    earlier ? Math.max(0, keyspace[field] - earlier.keyspace[field]) / (uptime - earlier.at) : null;
  return [...samples, {
    at: uptime,
    keyspace,
    age: keyspace.state === 'idle' ? null : keyspace.watermarkAgeSeconds,
    ratio: keyspace.staleMissRatio,
    updates: rate('updates'),
    invalidates: rate('invalidates'),
  }];
}

function keyspaceCard(k) {
  const samples = history.get(k.name);
  const reads = k.readsSaved + k.staleMisses + k.coldMisses;
  const share = reads > 0 ? ` (${percent(k.readsSaved / reads)})` : '';
  const note = k.reason ?? (k.state === 'idle' ? 'no cache subscribes to it' : '');
  const hotKeys = k.hotKeys.slice(0, MAX_HOT_KEYS)
    .map((hot) => [hot.key, rounded(hot.expectedWrites), hot.decision]);
  return element('section', '',
    element('div', 'title', element('h2', '', k.name), element('span', 'muted', k.table),
      state(k.state), element('span', k.reason ? 'bad' : 'muted', note)),
    element('div', 'columns',
      chart('Watermark age', samples, [{ field: 'age', tone: 'first', label: '' }],
        time, k.boundSeconds, 'bound'),
      chart('Stale-miss ratio', samples, [{ field: 'ratio', tone: 'first', label: '' }],
        percent, k.maxStaleMissRatio, 'SLO'),
      chart('Messages a second', samples, [
        { field: 'updates', tone: 'first', label: 'updates' },
        { field: 'invalidates', tone: 'second', label: 'invalidates' },
      ], rounded)),
    element('div', 'columns',
      element('dl', '', ...facts([
        ['Database reads saved', count(k.readsSaved) + share],
        ['Watches', count(k.watches)],
        ['Updates', count(k.updates)],
        ['Invalidates', count(k.invalidates)],
        ['Resets', count(k.resets)],
      ])),
      element('dl', '', ...facts([
        ['Policy', k.policy],
        ['Bottleneck', k.costs.unit === 'configured' ? 'costs are configured' : k.bottleneck],
        ['Cost of an update, an invalidate, a miss',
          [k.costs.update, k.costs.invalidate, k.costs.miss]
            .map((n) => cost(n, k.costs.unit)).join(' · ')],
      ])),
      hotKeys.length > 0
        ? element('div', 'scrolls', table(['Hot key', 'E[W]', 'Decision'], hotKeys))
        : element('span', 'muted', 'No hot keys yet.')));
}

function showAgents(agents) {
  if (agents.length === 0) {
    fill('agents', element('p', 'muted', 'None is connected.'));
    return;
  }
  const troubledFirst = [...agents].sort((a, b) => (b.state === 'ttl') - (a.state === 'ttl'));
  const rows = troubledFirst.slice(0, MAX_AGENTS).map((agent) => [
    agent.name, agent.address,
    element('span', '', state(agent.state), ' ', element('span', 'bad', agent.reason ?? '')),
    agent.keyspaces.join(', '), time(agent.lagSeconds), count(agent.watches),
    bytes(agent.waitingBytes), time(agent.connectedSeconds),
  ]);
  const more = agents.length - rows.length;
  fill('agents',
    table(['Name', 'Address', 'State', 'Keyspaces', 'Lag', 'Watches', 'Waiting', 'Connected'], rows),
    more > 0 ? element('p', 'muted', `${count(more)} more are in api/status.`) : '');
}

function showState(label, tone, problems) {
  const pill = document.getElementById('state');
  pill.textContent = label;
  pill.className = `state ${tone}`;
  document.title = `Freshness: ${label}`;
  const shown = document.getElementById('problems');
  if (shown.textContent !== problems.join('')) {
    shown.replaceChildren(...problems.map((text) => element('p', '', text)));
  }
}

function show(status) {
  if (status.uptimeSeconds < uptime) history.clear();
  uptime = status.uptimeSeconds;
  history = new Map(status.keyspaces.map((k) => [k.name, sampled(k)]));

  const onTtl = status.keyspaces.filter((k) => k.state === 'ttl').length;
  const summary = onTtl > 0 ? `${onTtl} of ${status.keyspaces.length} keyspaces on TTL` : 'ready';
  showState(status.ready ? summary : 'not ready', status.ready && onTtl === 0 ? 'good' : 'bad', [
    status.problem,
    status.configProblem && `The changed file is refused: ${status.configProblem}`,
  ].filter(Boolean));
  if (!document.getSelection().isCollapsed) return; // Someone is copying a key.

  fill('facts', ...facts([
    ['Agents', count(status.agents.length)],
    ['Mark round trip', time(status.source.markRoundTripSeconds)],
    ['WAL held', bytes(status.source.retainedLogBytes)],
    ['Queries by the broker', count(status.source.queries)],
    ['Up', time(uptime)],
  ]));
  fill('keyspaces', ...status.keyspaces.map(keyspaceCard));
  showAgents(status.agents);
  const passed = status.limits.filter((limit) => limit.timesPassed > 0);
  document.getElementById('limits-section').hidden = passed.length === 0;
  fill('limits', table(['Limit', 'Value', 'Times passed'],
    passed.map((limit) => [limit.name, count(limit.value), count(limit.timesPassed)])));
}

async function poll() {
  try {
    // Without the login that the page's own address may hold, which fetch refuses.
    const url = new URL('api/status', location.origin + location.pathname);
    const response = await fetch(url, { signal: AbortSignal.timeout(5000) });
    if (!response.ok) throw new Error((await response.text()).trim());
    show(await response.json());
    document.body.className = '';
  } catch (error) {
    showState('no answer', 'bad',
      [`The broker does not answer (${error.message}). What is shown is out of date.`]);
    document.body.className = 'outdated';
  }
  // At a steady pace the samples would beat against the flush interval.
  setTimeout(poll, 700 + 600 * Math.random());
}

poll();
