import java.io.File;
import java.util.ArrayList;
import nextflow.config.control.ConfigParser;
import nextflow.script.control.ParanoidWarning;
import nextflow.script.control.ScriptParser;
import org.codehaus.groovy.control.messages.SyntaxErrorMessage;

/** Fails if Nextflow's strict parser has an error or a warning for any of the files named. */
public class StrictSyntax {
    public static void main(String[] paths) {
        var scripts = new ScriptParser();
        var configs = new ConfigParser();
        for (var path : paths) {
            var file = new File(path).getAbsoluteFile();
            if (path.endsWith(".nf")) scripts.parse(file);
            else configs.parse(file);
        }
        scripts.analyze();
        configs.analyze();

        var sources = new ArrayList<>(scripts.compiler().getSources().values());
        sources.addAll(configs.compiler().getSources().values());
        var faults = new ArrayList<String>();
        for (var source : sources) {
            var found = source.getErrorCollector();
            for (int i = 0; i < found.getErrorCount(); i++) {
                faults.add(source.getName() + ": " + ((SyntaxErrorMessage) found.getError(i)).getCause().getMessage());
            }
            for (int i = 0; i < found.getWarningCount(); i++) {
                var warning = found.getWarning(i);
                if (!(warning instanceof ParanoidWarning)) faults.add(source.getName() + ": " + warning.getMessage());
            }
        }
        faults.forEach(System.err::println);
        System.exit(faults.isEmpty() ? 0 : 1);
    }
}
