package dev.freshness.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.cli.internal.demo.DemoCommand;
import dev.freshness.cli.internal.relay.RelayCommand;
import dev.freshness.cli.internal.setup.DoctorCommand;
import dev.freshness.cli.internal.setup.InitCommand;
import dev.freshness.cli.internal.setup.TeardownCommand;
import dev.freshness.cli.internal.sim.SimCommand;
import dev.freshness.cli.internal.status.StatusCommand;
import dev.freshness.config.internal.ConfigException;
import dev.freshness.config.internal.HostPort;
import dev.freshness.config.internal.Units;
import dev.freshness.source.internal.SourceSetupException;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.bridge.SLF4JBridgeHandler;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;
import picocli.CommandLine.UnmatchedArgumentException;

/**
 * The {@code freshness} command. A subcommand is a {@code Callable<Integer>} that prints its result
 * to {@code spec.commandLine().getOut()}, and throws {@link CommandException} for what it expects
 * to go wrong.
 */
@Command(
    name = "freshness",
    description = "Keeps in-process caches within a stated bound of their database.",
    version = "freshness 0.2.0",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {
      InitCommand.class,
      DoctorCommand.class,
      DemoCommand.class,
      BrokerCommand.class,
      RelayCommand.class,
      SidecarCommand.class,
      TeardownCommand.class,
      StatusCommand.class,
      SimCommand.class,
      CommandLine.HelpCommand.class,
    })
public final class Main {
  private static final Pattern URL_WITH_SECRET = Pattern.compile("(?s)://(.*[@=].*?)/*$");

  private Main() {}

  public static void main(String[] args) {
    runAndExit(new Main(), args);
  }

  /** Runs a command as this process's program, and exits with its status. */
  public static void runAndExit(Object command, String... args) {
    SLF4JBridgeHandler.removeHandlersForRootLogger();
    SLF4JBridgeHandler.install();
    int status = ExitStatus.FAILURE;
    try {
      CommandLine line = commandLine(command);
      status = line.execute(args);
      line.getOut().flush();
      line.getErr().flush();
    } catch (Error e) {
      // Threads that a command has started must not keep a broken process alive.
      e.printStackTrace(new PrintWriter(new OutputStreamWriter(System.err, UTF_8), true));
    }
    StopSignal.exit(status);
  }

  /** Returns the whole command, for running it inside another program. */
  public static CommandLine commandLine() {
    return commandLine(new Main());
  }

  private static CommandLine commandLine(Object command) {
    return new CommandLine(command)
        .setOut(new PrintWriter(new OutputStreamWriter(System.out, UTF_8), true))
        .setErr(new PrintWriter(new OutputStreamWriter(System.err, UTF_8), true))
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .registerConverter(Duration.class, converter(Units::parseDuration))
        .registerConverter(HostPort.class, converter(HostPort::parse))
        .setParameterExceptionHandler((e, args) -> reportUsage(e, List.of(args)))
        .setExecutionExceptionHandler(
            (e, line, parsed) -> report(e, parsed.originalArgs(), line.getErr()));
  }

  private static <T> ITypeConverter<T> converter(Function<String, T> parser) {
    return text -> {
      try {
        return parser.apply(text);
      } catch (IllegalArgumentException e) {
        throw new TypeConversionException(e.getMessage() + ", but found '" + text + "'");
      }
    };
  }

  private static int reportUsage(ParameterException e, List<String> args) {
    CommandLine line = e.getCommandLine();
    PrintWriter err = line.getErr();
    err.println("freshness: " + withoutUrls(e.getMessage(), args));
    if (!UnmatchedArgumentException.printSuggestions(e, err)) {
      line.usage(err);
    }
    return ExitStatus.BAD_INPUT;
  }

  /** A URL with a secret, given where none belongs, is not quoted back, nor as a file's name. */
  private static String withoutUrls(@Nullable String message, List<String> args) {
    String shown = String.valueOf(message);
    for (String arg : args) {
      Matcher url = URL_WITH_SECRET.matcher(arg);
      if (url.find()) {
        String rest = url.group(1);
        shown = shown.replace(rest, "...").replace(rest.replaceAll("/+", "/"), "...");
      }
    }
    return shown;
  }

  private static int report(Exception e, List<String> args, PrintWriter err) {
    if (e instanceof CommandException expected) {
      err.println("freshness: " + withoutUrls(e.getMessage(), args));
      return expected.status();
    }
    if (e instanceof ConfigException || e instanceof SourceSetupException) {
      err.println("freshness: " + withoutUrls(e.getMessage(), args));
      return ExitStatus.BAD_INPUT;
    }
    err.println("freshness: unexpected error");
    e.printStackTrace(err);
    return ExitStatus.FAILURE;
  }
}
