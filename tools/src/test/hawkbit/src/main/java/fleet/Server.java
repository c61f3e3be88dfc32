package fleet;

import org.eclipse.hawkbit.autoconfigure.security.EnableHawkbitManagedSecurityConfiguration;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;

/** hawkBit's device and management APIs, with a database in memory. */
@SpringBootApplication
@EnableHawkbitManagedSecurityConfiguration
public class Server {
  public static void main(String[] arguments) {
    var context = SpringApplication.run(Server.class, arguments);
    System.out.println("ready on port " + context.getEnvironment().getProperty("local.server.port"));
  }
}
