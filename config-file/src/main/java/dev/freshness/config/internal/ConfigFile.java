package dev.freshness.config.internal;

import java.io.StringReader;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.composer.Composer;
import org.yaml.snakeyaml.error.Mark;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.parser.ParserImpl;
import org.yaml.snakeyaml.reader.ReaderException;
import org.yaml.snakeyaml.reader.StreamReader;
import org.yaml.snakeyaml.resolver.Resolver;

/**
 * Opens a YAML file. Nothing is converted until it is asked for, so {@code no} and {@code 007} stay
 * text where text is wanted. Every mistake is a {@link ConfigException}.
 *
 * <pre>{@code
 * Section top = ConfigFile.read(path, System.getenv()).section("listen", "bound");
 * Duration bound = top.required("bound").duration(min, max);
 * HostPort listen = top.optional("listen").map(Value::address).orElse(usual);
 * }</pre>
 */
public final class ConfigFile {
  private ConfigFile() {}

  /** Returns the file's document, in which {@code ${NAME}} stands for a variable. */
  public static Value read(Path file, Map<String, String> environment) {
    return parse(file, TextFile.read(file), environment);
  }

  /** As {@link #read}, with the text at hand. The path serves messages and relative paths. */
  public static Value parse(Path file, String text, Map<String, String> environment) {
    Node document = compose(file, text);
    if (document == null) {
      throw new ConfigException(file + ":1: the file is empty");
    }
    return new Value(
        new Place(file, document.getStartMark().getLine() + 1, ""), document, environment);
  }

  private static @Nullable Node compose(Path file, String text) {
    LoaderOptions options = new LoaderOptions();
    // Aliases are never expanded, so any number of them is harmless.
    options.setMaxAliasesForCollections(Integer.MAX_VALUE);
    StreamReader reader = new StreamReader(new StringReader(text));
    try {
      return new Composer(new ParserImpl(reader, options), new Resolver(), options).getSingleNode();
    } catch (MarkedYAMLException e) {
      throw syntaxMistake(file, text, e);
    } catch (ReaderException e) {
      long line =
          TextFile.lineAtEnd(text.substring(0, Math.max(0, text.indexOf(e.getCodePoint()))));
      throw new ConfigException(
          "%s:%d: not valid YAML: remove the character U+%04X"
              .formatted(file, line, e.getCodePoint()));
    } catch (YAMLException | IllegalArgumentException | IndexOutOfBoundsException e) {
      throw new ConfigException(
          "%s:%d: not valid YAML: nested too deeply, or a malformed escape"
              .formatted(file, reader.getLine() + 1));
    }
  }

  /** The parser's own messages quote the file, which holds secrets. */
  private static ConfigException syntaxMistake(Path file, String text, MarkedYAMLException e) {
    String problem = e.getContext() + " " + e.getProblem();
    Mark mark = e.getProblemMark();
    String advice;
    if (problem.contains("(TAB)")) {
      advice = "indent with spaces, not tabs";
    } else if (problem.contains("single document")) {
      advice = "the file must hold one document; remove this ---";
    } else if (problem.contains("expected ':'")) {
      advice = "expected \"key: value\", with a space after the colon";
      mark = e.getContextMark();
    } else if (problem.contains("mapping values")) {
      advice =
          "check the indentation and the colon of the line above, and quote a value that holds"
              + " \": \"";
    } else if (problem.contains("quoted scalar")) {
      advice = "close the quote; inside double quotes, write a backslash as \\\\";
      mark = e.getContextMark();
    } else if (problem.contains("flow")) {
      advice = "close the bracket; inside brackets, quote a value such as \"${NAME}\"";
      mark = e.getContextMark();
    } else if (problem.contains("block")) {
      advice = "check the indentation, and quote a value that starts with punctuation";
    } else {
      advice = "quote a value that starts with punctuation, such as * & ! % or @";
    }
    int line = mark == null ? 1 : mark.getLine() + 1;
    // These come with text that is pasted from a page, and cannot be seen.
    List<String> lines = text.lines().toList();
    for (int near = Math.max(1, line - 1); near <= Math.min(line, lines.size()); near++) {
      if (lines.get(near - 1).contains("\u00a0")) {
        return new Place(file, near, "")
            .mistake("not valid YAML: replace the no-break space (U+00A0) with a space");
      }
    }
    return new Place(file, line, "").mistake("not valid YAML: " + advice);
  }
}
