package dev.freshness.harness.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A process whose output is kept, and which does not outlive this JVM, however that ends. */
public final class ChildProcess implements AutoCloseable {
  private static final int MAX_OUTPUT_CHARS = 1 << 20;
  private static final Pattern HISTOGRAM_TOTAL = Pattern.compile("Total\\s+\\d+\\s+(\\d+)");

  private final Process process;
  private final StringBuilder output = new StringBuilder();
  private final CompletableFuture<Integer> exit = new CompletableFuture<>();

  private ChildProcess(Process process) {
    this.process = process;
    Janitor janitor = new Janitor("kill -s KILL \"$1\"", process.pid());
    Thread reader = new Thread(() -> follow(janitor), "child-" + process.pid());
    reader.setDaemon(true);
    reader.start();
  }

  public static ChildProcess start(List<String> command, Map<String, String> environment) {
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().putAll(environment);
    try {
      return new ChildProcess(builder.start());
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  /** Returns the command that runs a main class on this JVM's class path, or on the options'. */
  public static List<String> java(List<String> options, String mainClass, String... arguments) {
    List<String> command =
        new ArrayList<>(List.of(jdkTool("java"), "-cp", System.getProperty("java.class.path")));
    command.addAll(options);
    command.add(mainClass);
    command.addAll(List.of(arguments));
    return command;
  }

  /** Sends a signal, such as {@code STOP}, to a process that the caller has had started. */
  public static void signal(long pid, String name) {
    run("sh", "-c", "kill -s \"$1\" \"$2\"", "sh", name, Long.toString(pid));
  }

  private static String jdkTool(String name) {
    return Path.of(System.getProperty("java.home"), "bin", name).toString();
  }

  private static String run(String... command) {
    try {
      Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
      String text = new String(process.getInputStream().readAllBytes(), UTF_8);
      if (process.onExit().join().exitValue() != 0) {
        throw new IllegalStateException(String.join(" ", command) + " failed: " + text);
      }
      return text;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void follow(Janitor janitor) {
    try (BufferedReader lines = process.inputReader(UTF_8)) {
      for (String line; (line = lines.readLine()) != null; ) {
        append(line);
      }
    } catch (IOException e) {
      append("(the rest of the output was lost: " + e.getMessage() + ")");
    }
    int status = process.onExit().join().exitValue();
    // The process id may be given to another process from now on.
    janitor.dismiss();
    exit.complete(status);
  }

  private synchronized void append(String line) {
    output.append(line).append('\n');
    if (output.length() > 2 * MAX_OUTPUT_CHARS) {
      output.delete(0, output.length() - MAX_OUTPUT_CHARS);
    }
  }

  /** Returns stdout and stderr together; at least their last million characters. */
  public synchronized String output() {
    return output.toString();
  }

  public ProcessHandle handle() {
    return process.toHandle();
  }

  public boolean isAlive() {
    return !exit.isDone();
  }

  /** Waits for the condition, and fails with the output if the process ends or takes too long. */
  public void await(String what, BooleanSupplier condition) {
    if (!Waits.within(Waits.PATIENCE, () -> !isAlive() || condition.getAsBoolean()) || !isAlive()) {
      String why = isAlive() ? "time ran out" : "the process exited with " + exit.join();
      throw new IllegalStateException("waiting for " + what + ", " + why + ":\n" + output());
    }
  }

  /** Waits for the process to end, and returns its exit status. */
  public int awaitExit() {
    if (!Waits.within(Waits.PATIENCE, exit::isDone)) {
      throw new IllegalStateException("the process did not exit:\n" + output());
    }
    return exit.join();
  }

  /** Sends SIGSTOP. */
  public void pause() {
    signal(process.pid(), "STOP");
  }

  /** Sends SIGCONT. */
  public void resume() {
    signal(process.pid(), "CONT");
  }

  /** Sends SIGTERM, and returns the exit status. */
  public int stop() {
    // Process.destroy would close the output before the last lines are read.
    handle().destroy();
    return awaitExit();
  }

  /** Sends SIGKILL, and waits until the process is gone. */
  public void kill() {
    handle().destroyForcibly();
    exit.join();
  }

  public Duration cpuTime() {
    return handle().info().totalCpuDuration().orElseThrow();
  }

  /** Has a JVM collect its garbage, and returns the size of what is left. */
  public long liveHeapBytes() {
    return liveHeapBytes(process.pid());
  }

  /** Weighs this JVM's heap, in the same way as a child's. */
  public static long ownLiveHeapBytes() {
    return liveHeapBytes(ProcessHandle.current().pid());
  }

  public static Duration ownCpuTime() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow();
  }

  private static long liveHeapBytes(long pid) {
    String histogram = run(jdkTool("jcmd"), Long.toString(pid), "GC.class_histogram");
    Matcher total = HISTOGRAM_TOTAL.matcher(histogram);
    if (!total.find()) {
      throw new IllegalStateException("jcmd gave no histogram: " + histogram);
    }
    return Long.parseLong(total.group(1));
  }

  @Override
  public void close() {
    kill();
  }
}
