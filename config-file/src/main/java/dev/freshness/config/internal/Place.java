package dev.freshness.config.internal;

import java.nio.file.Path;
import org.yaml.snakeyaml.nodes.Node;

/**
 * Where something stands in a file.
 *
 * @param key the path of keys that leads there, such as {@code source.url}
 */
record Place(Path file, int line, String key) {
  Place child(String name, Node node) {
    return new Place(file, lineOf(node), key.isEmpty() ? name : key + "." + name);
  }

  Place item(int index, Node node) {
    return new Place(file, lineOf(node), key + "[" + index + "]");
  }

  ConfigException mistake(String advice) {
    return new ConfigException(
        file + ":" + line + ": " + (key.isEmpty() ? "" : key + ": ") + advice);
  }

  private static int lineOf(Node node) {
    return node.getStartMark().getLine() + 1;
  }
}
