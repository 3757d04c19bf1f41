package dev.freshness.config.internal;

import java.math.BigDecimal;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;

/** A value in a file. Each accessor returns it as one type, or throws a {@link ConfigException}. */
public final class Value {
  private static final Pattern WHOLE_NUMBER = Pattern.compile("[+-]?\\d[\\d_]{0,23}");
  private static final Pattern NUMBER =
      Pattern.compile("[+-]?(\\d{1,20}\\.?\\d{0,20}|\\.\\d{1,20})([eE][+-]?\\d{1,2})?");
  private static final int MAX_QUOTED_LENGTH = 40;

  private final Place place;
  private final Node node;
  private final Map<String, String> environment;

  Value(Place place, Node node, Map<String, String> environment) {
    this.place = place;
    this.node = node;
    this.environment = environment;
  }

  /** Returns text that is not blank. No message quotes it. */
  public String text() {
    String text = verbatim();
    if (text.isBlank()) {
      throw mistake("is empty");
    }
    return text;
  }

  /** Returns text that may be empty, such as a password. No message quotes it. */
  public String verbatim() {
    if (!(node instanceof ScalarNode scalar)) {
      throw mistake("expected one value, but found " + kind() + "; quote it if it is text");
    }
    if (!node.getTag().startsWith(Tag.PREFIX)) {
      throw mistake("quote a value that starts with !");
    }
    if (isAbsent()) {
      throw mistake("has no value; give it one, or remove the key");
    }
    return Variables.expand(scalar.getValue(), environment, place);
  }

  public boolean bool() {
    return switch (text().strip().toLowerCase(Locale.ROOT)) {
      case "true" -> true;
      case "false" -> false;
      default -> throw wrong("expected true or false");
    };
  }

  public long integer(long min, long max) {
    String text = text().strip();
    if (WHOLE_NUMBER.matcher(text).matches()) {
      BigDecimal number = new BigDecimal(text.replace("_", ""));
      if (number.compareTo(BigDecimal.valueOf(min)) >= 0
          && number.compareTo(BigDecimal.valueOf(max)) <= 0) {
        return number.longValue();
      }
    }
    throw wrong("expected a whole number from " + min + " to " + max);
  }

  public double number(double min, double max) {
    String text = text().strip();
    double number = NUMBER.matcher(text).matches() ? Double.parseDouble(text) : Double.NaN;
    if (number >= min && number <= max) {
      return number;
    }
    throw wrong("expected a number from " + plain(min) + " to " + plain(max) + ", such as 0.5");
  }

  public Duration duration(Duration min, Duration max) {
    Duration duration = as(Units::parseDuration);
    if (duration.compareTo(min) < 0 || duration.compareTo(max) > 0) {
      throw wrong("expected " + Units.formatDuration(min) + " to " + Units.formatDuration(max));
    }
    return duration;
  }

  public long bytes(long min, long max) {
    long bytes = as(Units::parseBytes);
    if (bytes < min || bytes > max) {
      throw wrong("expected " + Units.formatBytes(min) + " to " + Units.formatBytes(max));
    }
    return bytes;
  }

  public HostPort address() {
    return as(HostPort::parse);
  }

  /** Returns a path; a relative one starts at the file's own directory. */
  public Path path() {
    try {
      return place.file().resolveSibling(text());
    } catch (InvalidPathException e) {
      throw mistake("expected the path of a file");
    }
  }

  /** Returns the constant that is named in lower case, with {@code -} for {@code _}. */
  public <E extends Enum<E>> E choice(Class<E> type) {
    List<E> constants = Arrays.asList(type.getEnumConstants());
    List<String> names =
        constants.stream().map(c -> c.name().toLowerCase(Locale.ROOT).replace('_', '-')).toList();
    int index = names.indexOf(text().strip().toLowerCase(Locale.ROOT));
    if (index < 0) {
      throw wrong("expected one of " + String.join(", ", names));
    }
    return constants.get(index);
  }

  /** Parses text that is no secret. The parser's IllegalArgumentException says what is right. */
  public <T> T as(Function<String, T> parser) {
    String text = text();
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      throw wrong(String.valueOf(e.getMessage()));
    }
  }

  public List<Value> list() {
    if (!(node instanceof SequenceNode sequence)) {
      throw mistake("expected a list, such as [a, b], but found " + kind());
    }
    List<Value> items = new ArrayList<>();
    for (Node item : sequence.getValue()) {
      items.add(new Value(place.item(items.size(), item), item, environment));
    }
    return items;
  }

  /** Returns a list of distinct names. */
  public List<String> names() {
    Set<String> seen = new HashSet<>();
    List<String> names = new ArrayList<>();
    for (Value item : list()) {
      if (!seen.add(item.text())) {
        throw item.mistake("is in the list twice");
      }
      names.add(item.text());
    }
    return List.copyOf(names);
  }

  public boolean isMapping() {
    return node instanceof MappingNode;
  }

  /** Returns a mapping that may hold only these keys. */
  public Section section(String... keys) {
    return mapping().allow(List.of(keys));
  }

  /** Returns a mapping with any keys. A key with nothing under it is an empty mapping. */
  public Section mapping() {
    Map<String, Value> entries = new LinkedHashMap<>();
    Set<Node> merged = Collections.newSetFromMap(new IdentityHashMap<>());
    Deque<Node> pending = new ArrayDeque<>(isAbsent() ? List.of() : List.of(node));
    while (!pending.isEmpty()) {
      if (!(pending.removeFirst() instanceof MappingNode mapping)) {
        throw mistake("expected lines of \"key: value\", with a space after each colon");
      }
      if (merged.add(mapping)) {
        collect(mapping, entries, pending);
      }
    }
    return new Section(place, entries);
  }

  /** Adds the entries that are new, and queues the mappings that {@code <<} merges in. */
  private void collect(MappingNode mapping, Map<String, Value> entries, Deque<Node> pending) {
    Map<String, Place> seen = new LinkedHashMap<>();
    for (NodeTuple tuple : mapping.getValue()) {
      Node value = tuple.getValueNode();
      if (!(tuple.getKeyNode() instanceof ScalarNode key)) {
        throw mistake("a key must be plain text");
      }
      if (key.getTag().equals(Tag.MERGE)) {
        List<Node> others = value instanceof SequenceNode many ? many.getValue() : List.of(value);
        for (int i = others.size() - 1; i >= 0; i--) {
          pending.addFirst(others.get(i));
        }
        continue;
      }
      // What follows a colon or an equals sign in a key is a value that lost its space.
      Place child = place.child(shortened(key.getValue().replaceFirst("(?s)[:=].*", "...")), key);
      Place first = seen.put(key.getValue(), child);
      if (first != null) {
        throw child.mistake("is already set on line " + first.line() + "; remove one");
      }
      entries.putIfAbsent(key.getValue(), new Value(child, value, environment));
    }
  }

  /** Returns a mistake at this value, for the caller to throw. */
  public ConfigException mistake(String advice) {
    return place.mistake(advice);
  }

  /** Quotes the value as it is written, so a variable shows its name only. */
  private ConfigException wrong(String expected) {
    return mistake(expected + ", but found \"" + shortened(((ScalarNode) node).getValue()) + "\"");
  }

  private boolean isAbsent() {
    return node instanceof ScalarNode && node.getTag().equals(Tag.NULL);
  }

  private String kind() {
    if (node instanceof ScalarNode) {
      return isAbsent() ? "nothing" : "one value";
    }
    return node instanceof SequenceNode ? "a list" : "a mapping";
  }

  /**
   * Ends at the first line end, as a value that runs on has swallowed a line of its own, and before
   * the login or the parameters of a URL.
   */
  private static String shortened(String text) {
    String start = text.replaceFirst("(?s)(\\p{Cc}| \\S+[:=]|:.*@|[?;&]\\w+=).*", "");
    start = start.substring(0, Math.min(start.length(), MAX_QUOTED_LENGTH));
    return start.length() < text.length() ? start + "..." : text;
  }

  private static String plain(double number) {
    return BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
  }
}
