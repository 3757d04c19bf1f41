package dev.freshness.sim.internal.fault;

import java.util.ArrayDeque;

/** One run of one process: a clock with its own origin and rate, which pauses do not stop. */
final class Host {
  /** Any two clocks then differ in rate by just under the 0.1% that the promise allows. */
  private static final double MAX_DRIFT = 0.000_499;

  private final World world;
  private final double rate;
  private final long originNanos;
  private final ArrayDeque<Runnable> held = new ArrayDeque<>();
  private boolean paused;
  private boolean dead;
  private long timers;

  Host(World world) {
    this.world = world;
    this.rate = 1 + MAX_DRIFT * (world.random.nextInt(3) - 1);
    this.originNanos = world.random.nextLong(1000 * World.SECOND);
  }

  long nanos() {
    return originNanos + (long) (world.now() * rate);
  }

  /** Returns how long a span on this clock really lasts. */
  long trueNanos(long span) {
    return (long) Math.ceil(span / rate) + 2;
  }

  boolean isRunning() {
    return !paused && !dead;
  }

  boolean isDead() {
    return dead;
  }

  /** Runs the action now, or when the pause ends, or never if the process has died. */
  void run(Runnable action) {
    if (dead) {
      return;
    }
    if (paused) {
      held.add(action);
    } else {
      action.run();
    }
  }

  void after(long delayNanos, Runnable action) {
    world.after(delayNanos, () -> run(action));
  }

  /** Sets the process's one timer to a reading of its own clock. */
  void setTimer(long clockNanos, Runnable action) {
    long timer = ++timers;
    after(
        trueNanos(Math.max(0, clockNanos - nanos())),
        () -> {
          if (timer == timers) {
            action.run();
          }
        });
  }

  void pause(long nanos) {
    if (!paused) {
      paused = true;
      world.after(nanos, this::resume);
    }
  }

  private void resume() {
    Runnable next = held.poll();
    if (next == null || dead) {
      paused = false;
    } else {
      next.run();
      world.after(0, this::resume);
    }
  }

  void die() {
    dead = true;
  }
}
