package lattice.mailbox.cli;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * The few options of a command that most people want. Its help lists them first, in this order, and
 * the others under a heading of their own.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface LeadingOptions {
  String[] value();
}
