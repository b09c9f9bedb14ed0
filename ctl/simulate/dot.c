/* print_graph(): a walk from triggers to actions, and on to what their commands name. */
#include "ctl/simulate/simulation.h"

#include "base/text.h"
#include "ctl/offline/links.h"
#include "ctl/print.h"
#include "services/supervisor.h"

struct drawn {
	UT_hash_handle hh;
	char key[];
};

struct graph {
	const struct config *config;
	struct drawn *drawn;     /* Nodes and edges. */
	struct action **actions; /* Those that have a node; each one's `number` is its place + 1. */
	size_t count;
};

struct node {
	char id[320];
};

static bool is_new(struct graph *graph, const char *from, const char *to)
{
	struct drawn *found,
		*drawn = MUST_HAVE(malloc(sizeof(*drawn) + strlen(from) + strlen(to) + 2));
	unsigned length = sprintf(drawn->key, "%s\n%s", from, to);
	HASH_FIND(hh, graph->drawn, drawn->key, length, found);
	if (found) {
		free(drawn);
		return false;
	}
	HASH_ADD_KEYPTR(hh, graph->drawn, drawn->key, length, drawn);
	must(HASH_ADDED(drawn) ? 0 : -ENOMEM);
	return true;
}

/* Within quotes, Graphviz reads backslashes and HTML entities. */
static void print_escaped(const char *text)
{
	struct line_text storage;
	for (const char *byte = escape_line(text, &storage); *byte; byte++) {
		if (*byte == '"' || *byte == '\\')
			putchar('\\');
		if (*byte == '&')
			fputs("&amp;", stdout);
		else
			putchar(*byte);
	}
}

static void print_id(const char *before, const struct node *node)
{
	printf("%s\"", before);
	print_escaped(node->id);
	putchar('"');
}

static void draw_edge(struct graph *graph, struct node from, struct node to, bool stops)
{
	if (!is_new(graph, from.id, to.id))
		return;
	print_id("\t", &from);
	print_id(" -> ", &to);
	puts(stops ? " [arrowhead=tee];" : ";");
}

static bool has_started(const char *name)
{
	const struct service *service = find_service(name, NULL);
	return service && service->starts > 0;
}

/* Returns whether it had not been drawn yet. */
static bool draw_target(struct graph *graph, enum target_kind kind, const char *name,
			struct node *node)
{
	static const char looks[TARGET_KIND_COUNT][2][12] = {
		[TARGET_EVENT] = { "event", "ellipse" },
		[TARGET_PROPERTY] = { "property", "hexagon" },
		[TARGET_SERVICE] = { "service", "component" },
		[TARGET_INTERFACE] = { "interface", "cds" },
		[TARGET_CLASS] = { "class", "folder" },
	};
	FORMAT(node->id, "%s %s", looks[kind][0], name);
	if (!is_new(graph, node->id, ""))
		return false;
	print_id("\t", node);
	printf(" [shape=%s%s];\n", looks[kind][1],
	       kind == TARGET_SERVICE && !has_started(name) ? ", style=dashed" : "");
	return true;
}

static struct node draw_action(struct graph *graph, struct action *action)
{
	struct node node;
	bool is_drawn = action->number > 0;
	if (!is_drawn) {
		graph->actions[graph->count++] = action;
		action->number = graph->count;
	}
	FORMAT(node.id, "action %u", action->number);
	if (is_drawn)
		return node;

	print_id("\t", &node);
	printf(" [shape=box%s, label=\"on ", action->runs > 0 ? "" : ", style=dashed");
	print_escaped(ACTION_TEXT(action));
	fputs("\\n", stdout);
	print_escaped(CAUSE_TEXT(by_line(action->header->origin)));
	puts("\"];");
	return node;
}

static void draw_watchers(struct graph *graph, struct node from, const struct trigger *watchers,
			  const struct statement *command)
{
	for (size_t i = 0; watchers && i < watchers->count; i++)
		if (!command || !is_literal(command->argv[command->argc - 1]) ||
		    suits(command, watchers->actions[i]))
			draw_edge(graph, from, draw_action(graph, watchers->actions[i]), false);
}

static void draw_members(struct graph *graph, struct node from, struct target target)
{
	for (const struct spec *spec = graph->config->services; spec; spec = spec->hh.next) {
		struct node member;
		if (!(target.kind == TARGET_CLASS ? spec_in_class : spec_serves)(spec, target.name))
			continue;
		draw_target(graph, TARGET_SERVICE, spec_name(spec), &member);
		draw_edge(graph, from, member, false);
	}
}

static void draw_command(struct graph *graph, struct node from, const struct statement *command)
{
	struct node to;
	struct target target = target_of(command);
	const struct trigger *watchers = watchers_of(graph->config, command);
	if (target.kind == TARGET_NONE || (target.kind == TARGET_PROPERTY && !watchers))
		return;
	bool is_first = draw_target(graph, target.kind, target.name, &to);
	draw_edge(graph, from, to, target.stops);
	if (is_first || target.kind == TARGET_PROPERTY)
		draw_watchers(graph, to, watchers, command);
	if (is_first && (target.kind == TARGET_CLASS || target.kind == TARGET_INTERFACE))
		draw_members(graph, to, target);
}

static void draw_triggers(struct graph *graph, enum target_kind kind, const struct trigger *first,
			  bool all)
{
	for (const struct trigger *each = first; each; each = all ? each->hh.next : NULL) {
		struct node node;
		draw_target(graph, kind, each->name, &node);
		draw_watchers(graph, node, each, NULL);
	}
}

void print_graph(const struct config *config, const char *event)
{
	_cleanup_free_ struct action **actions =
		MUST_HAVE(calloc(config->action_count + 1, sizeof(*actions)));
	struct graph graph = { config, .actions = actions };

	puts("digraph boot {\n\trankdir=LR;");
	draw_triggers(&graph, TARGET_EVENT, event ? config_event(config, event) : config->events,
		      !event);
	if (!event) {
		draw_triggers(&graph, TARGET_PROPERTY, config->properties, true);
		for (const struct spec *spec = config->services; spec; spec = spec->hh.next)
			draw_target(&graph, TARGET_SERVICE, spec_name(spec), &(struct node){});
	}
	for (size_t i = 0; i < graph.count; i++)
		FOR_EACH_STATEMENT(command, actions[i]->header->next)
			draw_command(&graph, draw_action(&graph, actions[i]), command);
	puts("}");
	HASH_FREE_ALL(graph.drawn);
}
